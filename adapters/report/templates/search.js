"use strict";
const SHOWN = 24;
const input = document.getElementById("search");
const found = document.getElementById("found");
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const counted = (count, word) => `${count.toLocaleString("en")} ${word}${count === 1 ? "" : "s"}`;

const clusters = Array.from(document.querySelectorAll("details.cluster"), (card) => {
  const list = card.querySelector(".members");
  const more = document.createElement("button");
  const cluster = { card, more, items: [...list.children], unlisted: Number(list.dataset.unlisted) };
  cluster.matches = cluster.items;
  more.addEventListener("click", () => show(cluster, Infinity));
  list.after(more);
  show(cluster, SHOWN);
  return cluster;
});
let searching = false;

for (const section of document.querySelectorAll("#clusters section")) {
  const cards = section.querySelectorAll(".cluster");
  if (cards.length <= 20) continue;
  const unfold = Object.assign(document.createElement("button"), { className: "unfold" });
  unfold.textContent = `Show all ${cards.length} clusters`;
  unfold.addEventListener("click", () => section.classList.remove("folded"));
  cards[cards.length - 1].after(unfold);
  section.classList.add("folded");
}

function show({ items, matches, more }, limit) {
  const visible = new Set(matches.length <= 1.5 * limit ? matches : matches.slice(0, limit));
  for (const item of items) item.hidden = !visible.has(item);
  more.hidden = visible.size === matches.length;
  more.textContent = `Show all ${matches.length.toLocaleString("en")}`;
}

function filter(cluster, words) {
  const { card, items } = cluster;
  // The certainty beside a name is left out, or "80" would find it as well as a year.
  cluster.texts ??= items.map((item) => {
    const shown = Array.from(item.querySelectorAll("b, small"), (part) => part.textContent);
    return plain([...shown, item.title].join(" "));
  });
  cluster.matches = items.filter((_, i) => words.every((word) => cluster.texts[i].includes(word)));
  if (!searching) cluster.wasOpen = card.open;
  card.hidden = !cluster.matches.length;
  card.open = words.length ? true : cluster.wasOpen;
  show(cluster, SHOWN);
}

function search() {
  const words = plain(input.value).split(/\s+/).filter(Boolean);
  for (const cluster of clusters) filter(cluster, words);
  searching = words.length > 0;
  const section = document.getElementById("clusters");
  section.classList.toggle("searching", searching);
  found.textContent = searching ? summary() : "";
  if (searching && section.getBoundingClientRect().top < 0) section.scrollIntoView();
}

function summary() {
  const hits = clusters.filter((cluster) => cluster.matches.length);
  const members = hits.reduce((sum, cluster) => sum + cluster.matches.length, 0);
  const unlisted = clusters.reduce((sum, cluster) => sum + cluster.unlisted, 0);
  const text = members ? `${counted(members, "member")} in ${counted(hits.length, "cluster")}` : "No match";
  return unlisted ? `${text}; ${unlisted.toLocaleString("en")} not listed here were not searched` : text;
}

function reveal(hash) {
  const card = document.getElementById(hash.slice(1));
  if (card?.matches("details.more")) card.open = true;
  if (!card?.matches("details.cluster")) return;
  if (searching) {
    input.value = "";
    search();
  }
  card.parentElement.classList.remove("folded");
  card.open = true;
}

input.parentElement.hidden = false;
input.addEventListener("input", search);
document.addEventListener("click", (event) => reveal(event.target.closest("a")?.hash ?? ""));
reveal(location.hash);

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const card of folded) card.open = true;
  for (const cluster of clusters) show(cluster, 200);
});
addEventListener("afterprint", () => {
  for (const card of folded) card.open = false;
  for (const cluster of clusters) show(cluster, SHOWN);
});
