// The four figures over time. Spans without a lock are shaded in all of them.

import { Sheet, clamp, roundUp } from "./canvas.js";
import { byId, decibels, duration, fixed, setText } from "./text.js";

const LOCK_DB = -10;

export function drawCharts({ history, now, tally, setup: { timing } }) {
  const show = (name, value, note) => {
    setText(byId(`${name}-now`), history.seconds.length > 0 ? value : "–");
    setText(byId(`${name}-note`), history.seconds.length > 0 ? note : "");
    return new Sheet(byId(name));
  };

  draw(show("snr", decibels(now.snrDb, 1), "per subcarrier"), history, {
    axis: linearAxis(history.snrDb, 10),
    curve: history.snrDb,
  });
  draw(show("error", decibels(now.expectedNmseDb, 1), `lock: ${decibels(LOCK_DB)}`), history, {
    axis: linearAxis([0, 2 * LOCK_DB, ...history.expectedNmseDb], 10),
    curve: history.expectedNmseDb,
    limit: history.seconds.map(() => LOCK_DB),
  });
  const deadlines = timing.lockStep ? [] : history.deadlineSeconds;
  const pacing = timing.lockStep ? "lock step" : `deadline: ${duration(tally.deadlineSeconds, 2)}`;
  draw(show("latency", duration(tally.latencySeconds), pacing), history, {
    axis: timeAxis([...history.latencySeconds, ...history.worstLatencySeconds, ...deadlines]),
    curve: history.latencySeconds,
    worst: history.worstLatencySeconds,
    limit: deadlines,
  });
  draw(show("pilots", fixed(tally.pilots, 1), `of at most ${timing.acquisitionPilots}`), history, {
    axis: linearAxis([0, timing.acquisitionPilots], 3),
    curve: history.pilots,
  });
}

/** An axis has ticks as [value, text], and shareOf tells how far up a value stands. */
function linearAxis(values, leastSpan) {
  const [least, most] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const padding = Math.max(0, leastSpan - (most - least)) / 2;
  const step = roundUp((most - least + 2 * padding) / 3);
  const [first, last] = [Math.floor((least - padding) / step), Math.ceil((most + padding) / step)];
  return {
    ticks: Array.from({ length: last - first + 1 }, (_, i) => [(first + i) * step, fixed((first + i) * step)]),
    shareOf: value => (value / step - first) / (last - first),
  };
}

/** Logarithmic, since one search or stall can take a thousand frames' time. */
function timeAxis(values) {
  const powers = values.filter(value => value > 0).map(Math.log10);
  const first = powers.length > 0 ? Math.floor(Math.min(...powers)) : -4;
  const last = Math.max(first + 1, Math.ceil(Math.max(...powers)));
  const ticks = Array.from({ length: last - first + 1 }, (_, i) => [10 ** (first + i), duration(10 ** (first + i))]);
  return {
    ticks: ticks.filter((_, i) => ticks.length <= 5 || i % 2 === 0),
    shareOf: value => (Math.log10(value) - first) / (last - first),
  };
}

function shadeUnlocked(sheet, area, xs, lockedShare) {
  for (let first = 0, last; first < xs.length; first = last + 1) {
    for (last = first; lockedShare[last] < 1 && lockedShare[last + 1] < 1;) last++;
    if (lockedShare[first] === 1) continue;
    const x = xs[first - 1] ?? area.x;
    const width = Math.max(0.15 * sheet.rem, xs[last] - x);
    sheet.box({ ...area, x, width }, "--unlocked");
    if (width > 4 * sheet.rem) {
      sheet.label("no lock", x + width / 2, area.y + area.height - 0.7 * sheet.rem, { colour: "--caution" });
    }
  }
}

function draw(sheet, { seconds, lockedShare }, { axis, curve, worst, limit = [] }) {
  const { rem } = sheet;
  const margin = Math.max(...axis.ticks.map(([, text]) => sheet.pen.measureText(text).width)) / rem + 0.5;
  const area = sheet.inside(margin, 0.5, 0.3, 1.3);
  const [right, bottom] = [area.x + area.width, area.y + area.height];
  const span = seconds.at(-1) - seconds[0];
  const xs = seconds.map(time => span > 0 ? area.x + area.width * (time - seconds[0]) / span : right);
  const yOf = value => bottom - area.height * clamp(axis.shareOf(value), 0, 1);
  const pointsOf = values => values.map((value, i) => [xs[i], yOf(value)]);

  shadeUnlocked(sheet, area, xs, lockedShare);
  for (const [value, text] of axis.ticks) {
    sheet.line([[area.x, yOf(value)], [right, yOf(value)]], "--grid");
    sheet.label(text, area.x - 0.4 * rem, yOf(value), { align: "right" });
  }
  if (curve.length === 0) return;

  if (worst) sheet.polygon([...pointsOf(worst), ...pointsOf(curve).reverse()], "--faint");
  sheet.line(pointsOf(curve), "--curve", { width: 0.13 });
  sheet.line(pointsOf(limit), "--limit", { width: 0.11, dash: [0.4, 0.25] });
  sheet.dot(pointsOf(curve).at(-1), 0.2, "--curve", "--curve");
  if (span > 0) sheet.label(`−${duration(span, 2)}`, area.x, bottom + 0.8 * rem, { align: "left" });
  sheet.label("last frame", right, bottom + 0.8 * rem, { align: "right" });
}
