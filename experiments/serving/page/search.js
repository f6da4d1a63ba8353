// The search box. Names reach the page only through textContent, so they are never read as HTML.
import { PlaceMap } from "./map.js";

const $ = id => document.getElementById(id), text = $("text"), results = $("results"), count = number => number.toLocaleString("en");
const fetched = address => fetch(address).then(reply => reply.ok ? reply : Promise.reject(new Error(`${address}: ${reply.status}`)));
const [about, dots] = await Promise.all([
  fetched("about").then(reply => reply.json()),
  fetched("dots").then(reply => reply.arrayBuffer()),
]).catch(error => {
  $("status").textContent = "The places could not be loaded. Check that the server still runs, and reload the page.";
  throw error;
});
const mode = $("mode"), isWords = () => mode.value === "words";
const isInView = () => mode.value === "box" || (isWords() && $("in-view").checked);
const dependsOn = what => what === "box" ? isInView() && !isGoingToPlace : mode.value !== "box";
let isGoingToPlace = false; // The list stays as it is while the map moves to one of its places.
const map = new PlaceMap($("map"), about, new Float32Array(dots), what => dependsOn(what) && search());
const asked = () => about.algorithms.filter(({ name }) => !isWords() || about.searching.includes(name));
const SLOW_MS = 300, PATIENCE_MS = 20000, START = "Click the map to say where you are, and type.";
const STEPS = { ArrowDown: 1, ArrowUp: -1 };
let asking = new AbortController(), isPending = false, hasFailed = false, slow;
let earlyKeys = []; // The arrows and Enter that were pressed while the list was still on its way.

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
  const onGlobe = [x - 360 * Math.round(x / 360), y]; // A click may fall beyond the date line.
  const view = isInView() ? { box: map.box } : {};
  const where = { words: { match: "words", at: onGlobe, ...ranking, ...view }, at: { at: map.here, ...ranking }, box: { box: map.box } }[mode.value];
  for (const { name } of asked()) { // One at a time, so that they do not slow each other.
    const address = "search?" + new URLSearchParams({ text: text.value, tau: $("tau").value, algorithm: name, ...where });
    const reply = await fetch(address, { signal: AbortSignal.any([signal, AbortSignal.timeout(PATIENCE_MS)]) })
      .then(reply => reply.json()).catch(() => ({ error: "The server gave no answer. Enter tries again.", isLost: true }));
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
function showPlaces({ features = [], matches, error, isLost = false }) {
  clearTimeout(slow);
  hasFailed = isLost;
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
  isPending = false;
  for (const key of earlyKeys.splice(0)) if (features.length) pressInList(key);
}

// Return the status line that says how many places match.
function counted(matches, shown) {
  if (!matches) return isWords() && isInView() ? "No place in view matches." : "No place matches.";
  const places = `${count(matches)} ${matches === 1 ? "place" : "places"}`;
  const cut = matches > shown ? `, of which the first ${count(shown)} are shown` : "";
  if (mode.value === "box") return `${places} in view${cut}. Distances are from its middle.`;
  return matches < $("k").value ? `${places}${cut}.` : `The best ${places}${cut}. There may be more.`;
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

// Move through the list with an arrow key, or go to the selected place with Enter.
function pressInList(key) {
  const at = map.features.indexOf(map.chosen), total = map.features.length, step = STEPS[key];
  if (!step) return choose(Math.max(at, 0));
  setOpen(true);
  highlight(at < 0 && step < 0 ? total - 1 : (at + step + total) % total);
}

text.oninput = () => { // This also searches while text is being composed, since a phone's keyboard composes every word.
  earlyKeys = [];
  highlight(-1);
  search();
};
text.onkeydown = event => {
  const { key } = event, isForList = key in STEPS || key === "Enter";
  if (event.isComposing || event.keyCode === 229) return; // Those keys belong to the input method.
  if (isForList && isPending && !map.chosen) earlyKeys.push(key);
  else if (key === "Enter" && hasFailed) search();
  else if (!map.features.length) return;
  else if (isForList) pressInList(key);
  else if (key === "Escape") { setOpen(false); highlight(-1); }
  else return;
  event.preventDefault();
};
// After the map or the list is used, the keys still go to the search box. A touch does not focus the box, since that would bring up the keyboard.
const focusText = () => text.focus({ preventScroll: true });
for (const part of [$("stage"), results]) part.addEventListener("pointerup", event => event.pointerType === "mouse" && focusText());
$("stage").addEventListener("wheel", focusText, { passive: true });
// Typing goes to the search box from anywhere, except for a number that is typed into a setting.
document.addEventListener("keydown", event => {
  const isTyping = /^(\S|Backspace)$/u.test(event.key) && !event.ctrlKey && !event.metaKey && !event.defaultPrevented;
  const isSetting = event.target.matches("#k, #alpha, #tau") && /^([\d.,]|Backspace)$/.test(event.key);
  if (isTyping && !isSetting) focusText();
});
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
