// The room from above: the surface at the top, facing down the page, with x to the right.

import { Sheet, clamp, roundUp } from "./canvas.js";
import { byId, fixed, metres, setText } from "./text.js";

const MOST_RINGS = 4.5;
const LABELLED_PATHS = 3;

/** The map's reach shrinks only when it is far too large, so that it does not pump. */
let scale = { key: null, reach: 0 };

export function drawMap(link) {
  const sheet = new Sheet(byId("map"));
  const placed = link.paths.filter(path => path.source);
  const view = viewOf(sheet, link, placed);
  drawGrid(sheet, view, link.setup.baseStation);
  for (const trail of link.lostTrails) {
    sheet.line(sourcesOf(trail).map(view.placeOf), "--muted", { width: 0.12, alpha: 0.4 });
  }
  for (const path of placed.toReversed()) drawPath(sheet, view, path, link.now.state === "Locked");
  if (link.setup.baseStation) drawBaseStation(sheet, view, link.setup.baseStation);
  drawSurface(sheet, view, link.setup);
  labelPaths(sheet, view, placed);

  const direct = link.paths.length - placed.length;
  const note = link.setup.baseStation ? "from above" : "both legs together: the base station's bearing is unknown";
  setText(byId("map-note"), direct > 0 ? `${note}; ${direct} direct, not drawn` : note);
}

const rangeOf = source => 1 / Math.abs(source.inverseRangePerMetre);

const wouldMeet = ({ rem }, [x, y], [otherX, otherY], widthRem, heightRem) =>
  Math.abs(x - otherX) < widthRem * rem && Math.abs(y - otherY) < heightRem * rem;

function sourcesOf(trail) {
  return Array.from({ length: trail.length / 3 }, (_, point) =>
    ({ u: trail[3 * point], v: trail[3 * point + 1], inverseRangePerMetre: trail[3 * point + 2] }));
}

/** Returns how far the map reaches. A few far or ill-placed points must not shrink the rest to a dot. */
function reachOf(link, paths) {
  const { minRangeMetres, baseStation } = link.setup;
  const ranges = paths.flatMap(path => [path.source, ...sourcesOf(path.trail)]).map(rangeOf)
    .filter(range => range < 30 * minRangeMetres).sort((a, b) => a - b);
  let needed = 1.1 * (ranges[Math.floor(0.9 * ranges.length)] ?? 4 * minRangeMetres);
  if (baseStation && rangeOf(baseStation) < 1.5 * needed) needed = Math.max(needed, 1.1 * rangeOf(baseStation));
  if (scale.key !== link.key || needed > scale.reach || needed < 0.6 * scale.reach) {
    scale = { key: link.key, step: roundUp(needed / MOST_RINGS), reach: 1.1 * needed };
  }
  return scale;
}

function viewOf(sheet, link, paths) {
  const { reach, step } = reachOf(link, paths);
  const area = sheet.inside(0.8, 1.5, 0.8, 1.5);
  const radius = Math.min(area.width / 2, area.height);
  const origin = [sheet.width / 2, area.y + (area.height - radius) / 2];
  const mostU = link.setup.baseStation ? 1 : 2;
  const polar = (sine, share) =>
    [origin[0] + radius * share * sine, origin[1] + radius * share * Math.sqrt(1 - sine * sine)];
  const placeOf = source => {
    const level = Math.sqrt(Math.max(1e-6, 1 - (source.v / mostU) ** 2));
    return polar(clamp(source.u / mostU / level, -1, 1), Math.min(1, rangeOf(source) * level / reach));
  };
  return { origin, radius, reach, step, polar, placeOf, isBeyond: source => rangeOf(source) > reach };
}

function drawGrid(sheet, { origin, radius, reach, step, polar, placeOf }, station) {
  const ring = share => Array.from({ length: 91 }, (_, i) => polar(Math.cos(i * Math.PI / 90), share));
  sheet.polygon(ring(1), "--field");
  const isCrowded = radius * step / reach < 3.2 * sheet.rem;
  for (let count = 1; count * step <= reach; count++) {
    const share = count * step / reach;
    sheet.line(ring(share), "--grid");
    if (isCrowded && count % 2 === 1) continue;
    sheet.label(metres(count * step), origin[0] + radius * share, origin[1] - 0.7 * sheet.rem);
  }
  for (const degrees of [-60, -30, 0, 30, 60]) {
    const sine = Math.sin(degrees * Math.PI / 180);
    const text = station ? `${fixed(degrees)}°` : `u ${fixed(2 * sine, 1)}`;
    sheet.line([origin, polar(sine, 1)], "--grid");
    const place = polar(sine, 1 + (0.9 + Math.abs(sine)) * sheet.rem / radius);
    if (!station || !wouldMeet(sheet, place, placeOf(station), 4, 3)) sheet.label(text, ...place);
  }
}

function drawSurface(sheet, { origin: [x, y], radius, reach }, setup) {
  const half = Math.max(1.4 * sheet.rem, radius * setup.widthMetres / reach / 2);
  sheet.line([[x - half, y], [x + half, y]], "--ink", { width: 0.4 });
  sheet.label("Surface", x, y - 0.9 * sheet.rem, { colour: "--ink" });
}

function drawBaseStation(sheet, view, station) {
  const [x, y] = view.placeOf(station);
  const { rem } = sheet;
  const range = station.inverseRangePerMetre > 0 ? metres(rangeOf(station)) : "far";
  sheet.line([view.origin, [x, y]], "--ink", { width: 0.12, dash: view.isBeyond(station) ? [0.5, 0.35] : [] });
  sheet.polygon([[x, y - 0.7 * rem], [x + 0.6 * rem, y + 0.45 * rem], [x - 0.6 * rem, y + 0.45 * rem]], "--ink");
  sheet.label("Base station", x, y + 1.2 * rem, { colour: "--ink", halo: "--panel" });
  sheet.label(range, x, y + 2.2 * rem, { colour: "--ink", halo: "--panel" });
}

/** A dot's area follows its power. It is hollow if it lies beyond the rim, and grey without a lock. */
function drawPath(sheet, view, path, isLocked) {
  const colour = isLocked ? sheet.pathColour(path.id) : "--muted";
  const place = view.placeOf(path.source);
  const trail = [...sourcesOf(path.trail).map(view.placeOf), place];
  const strength = Math.sqrt(path.powerShare);
  sheet.line([view.origin, place], colour, { width: 0.05 + 0.1 * strength, alpha: 0.3 });
  for (let i = 1; i < trail.length; i++) {
    sheet.line(trail.slice(i - 1, i + 1), colour, { width: 0.16, alpha: 0.1 + 0.7 * i / trail.length });
  }
  const [fill, outline] = view.isBeyond(path.source) ? ["--panel", colour] : [colour, "--panel"];
  sheet.dot(place, 0.28 + 0.45 * strength, fill, outline);
}

/** Names the range and share of the strongest paths, but none so near another that their labels would meet. */
function labelPaths(sheet, view, paths) {
  const { rem } = sheet;
  const taken = [];
  for (const path of paths) {
    const [x, y] = view.placeOf(path.source);
    if (taken.length === LABELLED_PATHS) return;
    if (taken.some(other => wouldMeet(sheet, [x, y], other, 7, 1.6))) continue;
    taken.push([x, y]);
    const range = rangeOf(path.source) < 100 * view.reach ? metres(rangeOf(path.source)) : "far";
    const side = x > sheet.width - 7 * rem ? -1 : 1;
    sheet.label(`${range}, ${fixed(100 * path.powerShare)}%`, x + side * 0.9 * rem, y,
      { align: side > 0 ? "left" : "right", colour: "--ink", halo: "--field" });
  }
}
