// The surface's pattern from the front, and the beam that it makes.

import { Sheet, clamp, fromBase64, ramp } from "./canvas.js";
import { byId, decibels, fixed, metres, setText } from "./text.js";

/** Ends where it starts, as a phase does. Opposite phases differ in lightness, so one-bit patterns are plain. */
const phaseColour = ramp([[238, 232, 238], [84, 132, 200], [42, 24, 66], [200, 100, 72], [238, 232, 238]]);
const gainColour = ramp([[10, 12, 34], [38, 28, 92], [122, 40, 128], [226, 92, 70], [255, 244, 170]]);

export function drawPattern({ setup: { columns, rows, stateTurns }, pattern, isDataPattern }) {
  const sheet = new Sheet(byId("pattern"));
  const room = sheet.inside(3.4, 0.1, 4.8, 0.2);
  const cell = Math.min(room.width / columns, room.height / rows);
  const [width, height] = rows === 1 ? [room.width, room.height] : [cell * columns, cell * rows];
  const area = { x: room.x + (room.width - width) / 2, y: room.y + (room.height - height) / 2, width, height };
  const states = fromBase64(pattern);
  const colours = stateTurns.map(phaseColour);
  sheet.cells(area, columns, rows, element => colours[states[element]], false);
  sheet.key(room, phaseColour, "360°", "0°");
  const kind = isDataPattern ? "data beam" : "first pilot";
  setText(byId("pattern-note"), `phases of the ${kind}, from the front`);
}

export function drawBeam({ beam, setup }) {
  const sheet = new Sheet(byId("beam"));
  const area = sheet.inside(3.4, 0.4, 4.8, 1.3);
  if (!beam) return setText(byId("beam-note"), "being worked out");

  const levels = fromBase64(beam.levels);
  const colours = Array.from({ length: 256 }, (_, level) => gainColour(level / 255));
  const xOf = u => area.x + area.width * clamp(0.5 + u / beam.maxU / 2, 0, 1);
  const yOf = inverseRange => area.y + area.height * Math.max(0, 1 - inverseRange / beam.maxInverseRangePerMetre);
  sheet.cells(area, beam.columns, beam.rows, cell => colours[levels[cell]], true);
  sheet.key(area, gainColour, "peak", decibels(-beam.depthDb));

  const ticks = setup.baseStation
    ? [-60, -30, 0, 30, 60].map(degrees => [Math.sin(degrees * Math.PI / 180), `${fixed(degrees)}°`])
    : [-2, -1, 0, 1, 2].map(u => [u, u === 0 ? "u = 0" : fixed(u)]);
  for (const [u, text] of ticks) sheet.label(text, xOf(u), area.y + area.height + 0.75 * sheet.rem);
  for (const share of [1, 2 / 3, 1 / 3, 0]) {
    const inverseRange = share * beam.maxInverseRangePerMetre;
    const text = share > 0 ? metres(1 / inverseRange) : "far";
    sheet.label(text, area.x - 0.4 * sheet.rem, yOf(inverseRange), { align: "right" });
  }
  for (const { source, powerShare } of beam.paths.filter(path => path.source)) {
    const place = [xOf(source.u), yOf(Math.abs(source.inverseRangePerMetre))];
    const radius = 0.25 + 0.4 * Math.sqrt(powerShare);
    sheet.dot(place, radius + 0.1, "transparent", "#0a0c22");
    sheet.dot(place, radius, "transparent", "#7fe9ff");
  }

  const cut = setup.rows > 1 ? ` at v = ${fixed(beam.v, 2)}` : "";
  setText(byId("beam-note"), `peak ${decibels(beam.peakDb, 1)} of a full focus${cut}; rings are paths`);
}
