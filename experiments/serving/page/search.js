// The search box. Names reach the page only through textContent, so they are never read as HTML.
import { PlaceMap } from "./map.js";

const $ = id => document.getElementById(id), text = $("text"), results = $("results"), count = number => number.toLocaleString("en");
const [about, dots] = await Promise.all([fetch("about").then(reply => reply.json()), fetch("dots").then(reply => reply.arrayBuffer())]);
const mode = $("mode"), isWords = () => mode.value === "words";
const map = new PlaceMap($("map"), about.bounds, about.view, new Float32Array(dots), what => (what === "box") === (mode.value === "box") && search());
const asked = () => about.algorithms.filter(({ name }) => !isWords() || about.searching.includes(name));
let asking = new AbortController(), isComposing = false;

function element(tag, content, ...children) {
  const made = Object.assign(document.createElement(tag), { textContent: content });
  made.append(...children);
  return made;
}

async function search() {
  asking.abort();
  const { signal } = asking = new AbortController(), replies = [];
  if (!text.value.trim()) return showNothing();
  const [x, y] = map.here, ranking = { k: $("k").value, alpha: $("alpha").value };
  const onGlobe = [x - 360 * Math.round(x / 360), Math.min(Math.max(y, -90), 90)]; // One can click beside the world.
  const where = { words: { match: "words", at: onGlobe, ...ranking }, at: { at: map.here, ...ranking }, box: { box: map.box } }[mode.value];
  for (const { name } of asked()) { // One at a time, so that they do not slow each other.
    const reply = await fetch("search?" + new URLSearchParams({ text: text.value, tau: $("tau").value, algorithm: name, ...where }), { signal })
      .then(reply => reply.json()).catch(() => ({ error: "the server gave no answer." }));
    if (signal.aborted) return; // A later keystroke has taken over.
    replies.push(reply);
    if (reply === replies.find(one => !one.error)) showPlaces(reply);
  }
  if (replies.every(reply => reply.error)) showPlaces(replies[0]);
  showAlgorithms(replies);
}

function showNothing() {
  showPlaces({ features: [] });
  showAlgorithms([]);
}

function showPlaces({ features = [], matches, error }) {
  const capped = matches > features.length ? `, of which the first ${count(features.length)} are shown` : "";
  $("status").textContent = error ?? (matches === undefined ? "Click the map to say where you are, and type."
    : matches ? `${count(matches)} ${matches === 1 ? "place" : "places"}${capped}.` : "No place matches.");
  results.replaceChildren(...features.map((feature, at) => {
    const [x, y] = feature.geometry.coordinates, { name, marks = [], km, text: more = "" } = feature.properties;
    const where = element("small", km === undefined ? `${x.toFixed(2)}, ${y.toFixed(2)}` : `${km < 10 ? km.toFixed(1) : count(Math.round(km))} km`);
    const what = element("span", "", element("bdi", "", ...marked(name, marks)), element("small", more.startsWith(`${name}, `) ? more.slice(name.length + 2) : more));
    const option = Object.assign(element("li", "", what, where), { id: `result-${at}`, onclick: () => choose(at) });
    option.setAttribute("role", "option");
    return option;
  }));
  const kept = features.findIndex(feature => feature.id === map.chosen?.id);
  map.features = features;
  setOpen(true);
  highlight(kept);
}

function marked(name, marks) {
  const letters = [...name], parts = []; // Marks count code points.
  let done = 0;
  for (const [start, stop] of marks) {
    parts.push(letters.slice(done, start).join(""), element("mark", letters.slice(Math.max(start, done), stop).join("")));
    done = Math.max(done, stop);
  }
  return [...parts, letters.slice(done).join("")];
}

function showAlgorithms(replies) {
  const answer = reply => `${reply.matches} ${reply.features.map(feature => feature.id)}`;
  const right = replies.find((reply, at) => !reply.error && asked()[at].exact);
  $("algorithms").replaceChildren(...asked().map(({ name, exact }, at) => {
    const reply = replies[at] ?? {}, differs = Boolean(right && reply.features && answer(reply) !== answer(right));
    const work = Object.entries(reply.counters ?? {}).filter(([, total]) => total).map(([what, total]) => `${count(total)} ${what}`);
    const notes = reply.error ?? [...(differs ? [`≠ disagrees with ${right.algorithm}`] : []), ...work].join(", ");
    const title = about.forms[name] ? `${name} (${about.forms[name]})` : name;
    const cells = [exact ? title : `${title} ≈`, reply.features ? count(Math.round(reply.search_us)) : "", notes];
    return Object.assign(element("tr", "", ...cells.map(cell => element("td", cell))), { className: differs ? "differs" : "" });
  }));
}

function setOpen(isOpen) {
  results.hidden = !isOpen;
  text.setAttribute("aria-expanded", isOpen && map.features.length > 0);
}

function highlight(at) {
  [...results.children].forEach((option, its) => option.setAttribute("aria-selected", its === at));
  if (at < 0) text.removeAttribute("aria-activedescendant");
  else text.setAttribute("aria-activedescendant", `result-${at}`);
  results.children[at]?.scrollIntoView({ block: "nearest" });
  map.chosen = map.features[at] ?? null;
  map.draw();
}

function choose(at) {
  highlight(at);
  map.goTo(map.chosen.geometry.coordinates);
}

function typed() {
  if (isComposing) return; // Half a syllable is not yet text.
  highlight(-1);
  search();
}

text.addEventListener("compositionstart", () => isComposing = true);
text.addEventListener("compositionend", () => { isComposing = false; typed(); });
text.oninput = typed;
text.onkeydown = event => {
  const at = map.features.indexOf(map.chosen), total = map.features.length, step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.isComposing || event.keyCode === 229 || !total) return; // Those keys belong to the input method.
  if (step) { setOpen(true); highlight(at < 0 && step < 0 ? total - 1 : (at + step + total) % total); }
  else if (event.key === "Enter") choose(Math.max(at, 0));
  else if (event.key === "Escape") { setOpen(false); highlight(-1); }
  else return;
  event.preventDefault();
};
$("asking").onsubmit = event => event.preventDefault();
$("k").oninput = $("alpha").oninput = $("tau").onchange = search;
let wasWords = false;
mode.onchange = () => {
  $("k").disabled = $("alpha").disabled = mode.value === "box";
  if (isWords() !== wasWords) $("tau").value = isWords() ? 2 : 0;
  $("tau").options[3].disabled = wasWords = isWords();
  search();
};
if (!about.searching.length) mode.options[0].remove();
$("regions").onchange = () => { map.regions = $("regions").checked ? about.regions : []; map.draw(); };
$("regions").disabled = !about.regions.length;
$("in").onclick = () => map.zoom(2);
$("out").onclick = () => map.zoom(0.5);
$("about").textContent = `${about.name}: ${count(about.places)} places. ${about.credit}`;
mode.onchange();
