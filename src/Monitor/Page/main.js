// Polls the receiver, and keeps the page's words up to date.

import { drawCharts } from "./charts.js";
import { drawMap } from "./map.js";
import { drawBeam, drawPattern } from "./surface.js";
import { byId, create, decibels, duration, fill, printable, rounded, setText } from "./text.js";

const POLL_MS = 250;
const PATIENCE_MS = 5000;
const FRESH_NOTICE_SECONDS = 5;

/** The conditions in which a link's users can differ. */
const USERS_OWN = ["Locked", "Acquiring", "Coasting"];

/** What the viewer has chosen. It stands in the address, so a reload or a bookmark shows the same link. */
const choice = () => new URLSearchParams(location.hash.slice(1));

let shown = null;

async function poll() {
  const asked = choice();
  let state;
  try {
    // An address that has a password in it cannot be fetched from, and the origin has none.
    const address = new URL(`page/state?${asked}`, location.origin + location.pathname);
    const response = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (!response.ok) return showOffline(`The receiver says: ${await response.text()}`);
    state = await response.json();
  } catch {
    return showOffline("The receiver does not answer. The page keeps trying.");
  }
  if (`${asked}` === `${choice()}`) show(state);
}

function showOffline(reason) {
  document.body.classList.add("offline");
  showStatus("Offline", "Offline", reason);
}

function show({ links, shown: link }) {
  shown = link;
  document.body.classList.remove("offline");
  document.querySelector("main").hidden = !link;
  showLinks(links);
  showNotices(link?.notices ?? []);
  showId(byId("link-id"), link);
  setText(byId("setup"), link ? describe(link.setup) : "");
  if (!link) return showStatus("None", "No link", "The receiver is ready. No radio has called it yet.");

  const condition = link.users[link.user];
  const whose = link.users.length > 1 && USERS_OWN.includes(condition) ? `User ${link.user}: ` : "";
  const warnings = [otherUsers(link), link.warning].filter(Boolean);
  showStatus(condition, condition, whose + link.reason, warnings.join(" "));
  showUsers(link);
  draw();
}

function draw() {
  if (!shown) return;
  document.querySelector("main").classList.toggle("planar", shown.setup.rows > 1);
  for (const drawing of [drawMap, drawPattern, drawBeam, drawCharts]) drawing(shown);
}

function showStatus(condition, word, reason, warning = "") {
  byId("status").dataset.condition = condition;
  setText(byId("condition"), word);
  setText(byId("reason"), printable(reason));
  setText(byId("warning"), warning);
  document.title = `${word} · XlIrsRx`;
}

function otherUsers({ users, user }) {
  const unlocked = users.flatMap((condition, other) => condition === "Locked" ? [] : [other]);
  if (users[user] !== "Locked" || unlocked.length === 0) return null;
  return unlocked.length === 1 ? `User ${unlocked[0]} is not locked.` : `${unlocked.length} users are not locked.`;
}

function describe({ centerHz, columns, rows, timing }) {
  const elements = rows > 1 ? `${columns} × ${rows}` : columns;
  return `${rounded(centerHz / 1e9, 4)} GHz · ${elements} elements · ${duration(timing.framePeriodSeconds)} frames`;
}

function showId(element, link) {
  const text = !link ? "" : link.id === "" ? `unnamed link ${link.key}` : printable(link.id);
  element.classList.toggle("unnamed", link?.id === "");
  element.title = text;
  setText(element, text);
}

function showLinks(links) {
  const running = links.filter(link => link.condition !== "Ended");
  const locked = running.filter(link => link.condition === "Locked");
  setText(byId("link-count"), running.length > 0 ? `${locked.length} of ${running.length} locked` : "none running");
  const make = () =>
    create("li", "", create("button", "", create("span", "id"), create("small", "state"), create("small")));
  fill(byId("links"), links, make, ({ firstChild: button }, link) => {
    const [id, state, snr] = button.children;
    showId(id, link);
    setText(state, link.condition);
    setText(snr, ["Locked", "Acquiring"].includes(link.condition) ? `SNR ${decibels(link.snrDb)}` : "");
    button.classList.toggle("warned", link.hasWarning);
    offer(button, link.condition, link.key === shown.key, { key: link.key, id: link.id });
  });
}

function showUsers({ users, user, key, id }) {
  fill(byId("users"), users.length > 1 ? users : [], () => create("button"), (button, condition, index) => {
    setText(button, `User ${index}`);
    button.title = condition;
    offer(button, condition, index === user, { key, id, user: index });
  });
}

function offer(button, condition, isCurrent, wanted) {
  button.dataset.condition = condition;
  button.ariaCurrent = isCurrent;
  button.onclick = () => location.replace(`#${new URLSearchParams(wanted)}`);
}

function showNotices(notices) {
  fill(byId("notices"), notices, () => create("li", "", create("p"), create("small")), (item, notice) => {
    const age = notice.ageSeconds < 1 ? "now" : `${duration(Math.floor(notice.ageSeconds), 2)} ago`;
    const count = notice.count > 1 ? ` · ${notice.count}×` : "";
    item.classList.toggle("fresh", notice.ageSeconds < FRESH_NOTICE_SECONDS);
    setText(item.firstChild, printable(notice.message));
    setText(item.lastChild, `${notice.code} · ${age}${count}`);
  });
}

async function keepPolling() {
  try {
    if (!document.hidden) await poll();
  } finally {
    setTimeout(keepPolling, POLL_MS);
  }
}

addEventListener("resize", draw);
addEventListener("hashchange", poll);
keepPolling();
