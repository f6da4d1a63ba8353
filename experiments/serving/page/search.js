// The search box. Names reach the page only through textContent, so they are never read as HTML.
import { PlaceMap } from "./map.js";

const $ = id => document.getElementById(id), text = $("text"), results = $("results"), count = number => number.toLocaleString("en");
const [about, dots] = await Promise.all([fetch("about").then(reply => reply.json()), fetch("dots").then(reply => reply.arrayBuffer())]);
const mode = $("mode"), isWords = () => mode.value === "words";
const isInView = () => mode.value === "box" || (isWords() && $("in-view").checked);
const dependsOn = what => what === "box" ? isInView() && !isGoingToPlace : mode.value !== "box";
let isGoingToPlace = false; // The list stays as it is while the map moves to one of its places.
const map = new PlaceMap($("map"), about.bounds, about.view, new Float32Array(dots), what => dependsOn(what) && search());
const asked = () => about.algorithms.filter(({ name }) => !isWords() || about.searching.includes(name));
const SLOW_MS = 300, PATIENCE_MS = 20000, START = "Click the map to say where you are, and type.";
let asking = new AbortController(), isPending = false, isEntered = false, slow;

function element(tag, content, ...children) {
  const made = Object.assign(document.createElement(tag), { textContent: content });
  made.append(...children);
  return made;
}

// Ask each algorithm for the current text, show the first good answer as the list, and then compare all the answers.
async function search() {
  asking.abort();
  const { signal } = asking = new AbortController(), replies = [];
  clearTimeout(slow);
  if (!text.value.trim()) return showNothing(START);
  if (isWords() && !/[\p{L}\p{N}]/u.test(text.value)) return showNothing("There is no word to search for.");
  isPending = true;
  slow = setTimeout(() => { $("status").textContent = "Searching…"; results.setAttribute("aria-busy", true); }, SLOW_MS);
  const [x, y] = map.here, ranking = { k: $("k").value, alpha: $("alpha").value };
  const onGlobe = [x - 360 * Math.round(x / 360), Math.min(Math.max(y, -90), 90)]; // A click may fall outside the world.
  const view = isInView() ? { box: map.box } : {};
  const where = { words: { match: "words", at: onGlobe, ...ranking, ...view }, at: { at: map.here, ...ranking }, box: { box: map.box } }[mode.value];
  for (const { name } of asked()) { // One at a time, so that they do not slow each other.
    const address = "search?" + new URLSearchParams({ text: text.value, tau: $("tau").value, algorithm: name, ...where });
    const reply = await fetch(address, { signal: AbortSignal.any([signal, AbortSignal.timeout(PATIENCE_MS)]) })
      .then(reply => reply.json()).catch(() => ({ error: "The server gave no answer.", isLost: true }));
    if (signal.aborted) return; // A later keystroke has taken over.
    replies.push(reply);
    if (reply === replies.find(one => !one.error || one.isLost)) showPlaces(reply);
  }
  if (replies.every(reply => reply.error)) showPlaces(replies[0]);
  showAlgorithms(replies);
}

function showNothing(why) {
  showPlaces({ error: why });
  showAlgorithms([]);
}

// Show one reply, or its error, in the list and on the map.
function showPlaces({ features = [], matches, error }) {
  clearTimeout(slow);
  results.removeAttribute("aria-busy");
  $("status").textContent = error ?? counted(matches, features.length);
  const from = mode.value === "box" ? map.middle : map.here;
  results.replaceChildren(...features.map((feature, at) => {
    const { name, marks = [], text: more = "" } = feature.properties, where = element("small", distance(from, feature.geometry.coordinates));
    const what = element("span", "", element("bdi", "", ...marked(name, marks)), element("small", more.startsWith(`${name}, `) ? more.slice(name.length + 2) : more));
    const option = Object.assign(element("li", "", what, where), { id: `result-${at}`, onclick: () => choose(at) });
    option.setAttribute("role", "option");
    return option;
  }));
  const kept = features.findIndex(feature => feature.id === map.chosen?.id);
  map.features = features;
  setOpen(true);
  results.scrollTop = results.parentElement.scrollTop = 0;
  highlight(kept);
  const wasEntered = isEntered;
  isPending = isEntered = false;
  if (wasEntered && features.length) choose(0);
}

// Return the status line that says how many places match.
function counted(matches, shown) {
  if (!matches) return isWords() && isInView() ? "No place in view matches." : "No place matches.";
  const places = `${count(matches)} ${matches === 1 ? "place" : "places"}`;
  if (mode.value !== "box") return matches < $("k").value ? `${places}.` : `The best ${places}. There may be more.`;
  return `${places} in view${matches > shown ? `, of which the first ${count(shown)} are shown` : ""}. Distances are from its middle.`;
}

// Return the distance between two points as text: in km on the globe, or else in the units of the data.
function distance([x, y], [toX, toY]) {
  if (!about.degrees) return `${Math.hypot(toX - x, toY - y).toLocaleString("en", { maximumSignificantDigits: 3 })} away`;
  const { sin, cos, asin, sqrt, min, PI } = Math, [across, up, one, other] = [toX - x, toY - y, y, toY].map(angle => angle * PI / 180);
  const km = 2 * 6371 * asin(sqrt(min(Math.abs(sin(up / 2) ** 2 + cos(one) * cos(other) * sin(across / 2) ** 2), 1)));
  return `${km < 10 ? km.toFixed(1) : count(Math.round(km))} km`;
}

// Split a name into plain texts and <mark> elements for the spans that matched.
function marked(name, marks) {
  const letters = [...name], parts = []; // Marks count code points.
  let done = 0;
  for (const [start, stop] of marks) {
    parts.push(letters.slice(done, start).join(""), element("mark", letters.slice(Math.max(start, done), stop).join("")));
    done = Math.max(done, stop);
  }
  return [...parts, letters.slice(done).join("")];
}

// Fill the table of each algorithm's time and work, and flag any answer that differs from the first exact one.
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

// Select the result at this position in the list and on the map, or no result for -1.
function highlight(at) {
  [...results.children].forEach((option, its) => option.setAttribute("aria-selected", its === at));
  if (at < 0) text.removeAttribute("aria-activedescendant");
  else text.setAttribute("aria-activedescendant", `result-${at}`);
  results.children[at]?.scrollIntoView({ block: "nearest" });
  map.chosen = map.features[at] ?? null;
  map.draw();
}

// Select the result at this position, and move the map to it.
function choose(at) {
  highlight(at);
  isGoingToPlace = isWords();
  map.goTo(map.chosen.geometry.coordinates);
  isGoingToPlace = false;
}

text.oninput = () => { // This also searches while text is being composed, since a phone's keyboard composes every word.
  isEntered = false;
  highlight(-1);
  search();
};
// After the map is used, typing still goes to the search box. A touch does not focus the box, since that would bring up the keyboard.
$("stage").onpointerup = event => event.pointerType === "mouse" && text.focus({ preventScroll: true });
$("stage").onkeydown = event => !event.defaultPrevented && /^(\S|Backspace)$/u.test(event.key) && text.focus();
text.onkeydown = event => {
  const at = map.features.indexOf(map.chosen), total = map.features.length, step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.isComposing || event.keyCode === 229) return; // Those keys belong to the input method.
  if (event.key === "Enter" && isPending && at < 0) isEntered = true; // Enter then chooses from the list that is on its way.
  else if (!total) return;
  else if (step) { setOpen(true); highlight(at < 0 && step < 0 ? total - 1 : (at + step + total) % total); }
  else if (event.key === "Enter") choose(Math.max(at, 0));
  else if (event.key === "Escape") { setOpen(false); highlight(-1); }
  else return;
  event.preventDefault();
};
$("asking").onsubmit = event => event.preventDefault();
$("k").oninput = $("alpha").oninput = $("tau").onchange = $("in-view").onchange = search;
let wasWords = false;
mode.onchange = () => {
  $("k").disabled = $("alpha").disabled = mode.value === "box";
  $("in-view").disabled = !isWords();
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
