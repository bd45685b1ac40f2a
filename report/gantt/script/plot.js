// Draws the axis, the formula's parts, the cursor and the overview.

const TICK_SPACING = 56; // At least, in pixels.
const layers = Object.fromEntries(
  ["grid", "bars", "lit", "past", "marks", "cursor"].map((name) => [name, svg("g", { class: `layer-${name}` })]),
);
const [axisTicksLayer, axisCursorLayer, overviewWindow] = [
  svg("g"),
  svg("g"),
  svg("rect", { class: "window", y: 0.5, height: 25, rx: 3 }),
];
byId("plot").append(layers.grid, layers.bars, layers.lit, layers.past, layers.cursor, layers.marks);
byId("axis").append(axisTicksLayer, axisCursorLayer);

function draw() {
  const { view, run } = state;
  drawAxis();
  frame.points = markPoints(view);
  layers.bars.replaceChildren(
    svg("g", {}, drawForks()),
    ...drawBars(run.drawn),
    view.bands.length ? drawBands() : "",
  );
  layers.grid.append(
    ...run.profiles.flatMap(drawGauge),
    ...view.traces.flatMap(drawTrace),
    ...view.missed.map(drawMissed),
  );
  drawMarks();
  drawLit();
  drawCursor();
  const [left, right] = [state.start, state.end].map(overviewX);
  filled(overviewWindow, { x: left + 0.5, width: Math.max(2, right - left - 1) }, []);
  byId("fit").ariaDisabled = byId("zoom-out").ariaDisabled =
    state.end - state.start >= 0.999 * (view.whole[1] - view.whole[0]);
}

function drawAxis() {
  const ticksEvery = (pixels) =>
    axisTicks(state.start, state.end, Math.max(1, (pixels / frame.width) * (state.end - state.start)));
  const widths = ticksEvery(TICK_SPACING).map((tick) => textWidth(tick.label, "11px") + 18);
  const ticks = ticksEvery(Math.max(TICK_SPACING, ...widths));
  const bottom = isDated ? 38 : 26;
  const headings = ticks.filter((tick, index) => tick.heading !== ticks[index - 1]?.heading);
  const labelX = ({ time, label }) => {
    const half = textWidth(label, "11px") / 2;
    return clamp(frame.x(time), half, frame.width - half - 1);
  };
  const isInside = (tick) => Math.abs(labelX(tick) - frame.x(tick.time)) < 6;
  const headingX = (tick) => (tick === headings[0] ? 0 : frame.x(tick.time) - 14);
  const hasRoom = (tick, index) =>
    headingX(tick) + textWidth(tick.heading, "600 11px") + 6 <
    (headings[index + 1] ? headingX(headings[index + 1]) : frame.width);
  axisTicksLayer.replaceChildren(
    ...ticks.map((tick) => upright("rule", frame.x(tick.time), bottom - 4, bottom)),
    ...ticks
      .filter((tick) => isInside(tick) && !isUnderNowTag(labelX(tick), textWidth(tick.label, "11px")))
      .map((tick) => svg("text", { class: "tick", x: labelX(tick), y: bottom - 9 }, tick.label)),
    ...headings
      .filter(hasRoom)
      .map((tick) => svg("text", { class: "heading", x: headingX(tick), y: 14 }, tick.heading)),
  );
  layers.grid.replaceChildren(
    ...ticks.map((tick) =>
      upright("grid", frame.x(tick.time), 0, frame.tops[data.lanes.length + data.gauges.length]),
    ),
  );
  if (data.past) drawPast(bottom);
}

function drawTrace({ flips }, index) {
  const y = frame.tops[data.lanes.length + data.gauges.length + index + 1] - 7;
  let d = "";
  for (let at = 0; at < flips.length; at += 2) {
    const [from, to] = [flips[at], flips[at + 1] ?? Infinity];
    if (frame.shows(from, to))
      d += box(frame.near(from), y, Math.max(1, frame.near(to) - frame.near(from)), 6);
  }
  return svg("path", { class: "truth", d });
}

function drawCursor() {
  const x = frame.near(state.cursor);
  layers.cursor.replaceChildren(upright("cursor", x, 0, frame.tops.at(-1)));
  axisCursorLayer.replaceChildren(
    svg("path", { class: "handle", d: `M${x} ${isDated ? 39 : 27}l-6 -8h12Z` }),
  );
}

function overviewX(time) {
  const [first, last] = state.view.whole;
  return clamp((time - first) / (last - first), 0, 1) * byId("overview").clientWidth;
}

function drawOverview() {
  const [first, last] = state.view.whole;
  const scale = byId("overview").clientWidth / (last - first);
  const pitch = 20 / data.lanes.length;
  const outlines = state.run.bars
    .filter((bar) => data.kinds[bar.kind].is_coloured)
    .map(({ row, from, to }) =>
      box(
        ((from - first) * scale).toFixed(1),
        3 + row * pitch,
        ((Math.min(to, last) - from) * scale).toFixed(2),
        0.7 * pitch,
      ),
    );
  const overruns = state.run.bars
    .filter((bar) => bar.kind === "overrun")
    .map(({ row, from, to }) =>
      box((from - first) * scale, 2 + row * pitch, Math.max(3, (to - from) * scale), Math.max(3, pitch)),
    );
  byId("overview").replaceChildren(
    svg("path", { class: "work", d: outlines.join("") }),
    svg("path", { class: "alert", d: overruns.join("") }),
    data.past ? upright("now-line", overviewX(data.past.now), 0, 26) : "",
    state.view.flags.length ? upright("moment", overviewX(state.view.time), 0, 26) : "",
    overviewWindow,
  );
}
