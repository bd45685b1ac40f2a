// Draws everything but the bars: the axis, the gauges, the formula's parts, the causes and the overview.

const BADGE_RADIUS = 7.5;
const layers = Object.fromEntries(["grid", "bars", "lit", "marks", "cursor"].map((name) => [name, svg("g", { class: `layer-${name}` })]));
const [axisTicksLayer, axisCursorLayer, overviewWindow] = [svg("g"), svg("g"), svg("rect", { class: "window", y: 0.5, height: 25, rx: 3 })];
byId("plot").append(layers.grid, layers.bars, layers.lit, layers.cursor, layers.marks);
byId("axis").append(axisTicksLayer, axisCursorLayer);

function draw() {
  const { view, run } = state;
  drawAxis();
  const hidesPlan = (bar) => bar.kind === "plan" && view.bands.length && run.times[bar.step.index].start === bar.from;
  layers.bars.replaceChildren(...drawBars(run.bars.filter((bar) => !hidesPlan(bar))), view.bands.length ? drawBands() : "");
  layers.grid.append(...run.profiles.flatMap(drawGauge), ...view.traces.flatMap(drawTrace));
  drawMarks();
  drawLit();
  drawCursor();
  const [left, right] = [state.start, state.end].map(overviewX);
  filled(overviewWindow, { x: left + 0.5, width: Math.max(2, right - left - 1) }, []);
  byId("fit").ariaDisabled = byId("zoom-out").ariaDisabled = state.end - state.start >= 0.999 * (view.whole[1] - view.whole[0]);
}

function drawAxis() {
  const spacing = isDated ? 64 : Math.max(56, textWidth(timeText(Math.ceil(state.end))) + 16);
  const ticks = axisTicks(state.start, state.end, Math.max(1, (spacing / frame.width) * (state.end - state.start)));
  const bottom = isDated ? 38 : 26;
  const headings = ticks.filter((tick, index) => tick.heading !== ticks[index - 1]?.heading);
  const isInside = (tick) => Math.min(frame.x(tick.time), frame.width - frame.x(tick.time)) > textWidth(tick.label, "11px") / 2;
  const headingX = (tick) => (tick === headings[0] ? 0 : frame.x(tick.time) - 14);
  const hasRoom = (tick, index) =>
    headingX(tick) + textWidth(tick.heading, "600 11px") + 6 < (headings[index + 1] ? headingX(headings[index + 1]) : frame.width);
  axisTicksLayer.replaceChildren(
    ...ticks.map((tick) => upright("rule", frame.x(tick.time), bottom - 4, bottom)),
    ...ticks.filter(isInside).map((tick) => svg("text", { class: "tick", x: frame.x(tick.time), y: bottom - 9 }, tick.label)),
    ...headings.filter(hasRoom).map((tick) => svg("text", { class: "heading", x: headingX(tick), y: 14 }, tick.heading)),
  );
  layers.grid.replaceChildren(...ticks.map((tick) => upright("grid", frame.x(tick.time), 0, frame.tops.at(-1))));
}

function amountText(gauge, level) {
  const [top, bottom] = gauge.quantum.map(BigInt);
  return `${decimal(BigInt(level) * top, bottom)} ${gauge.unit}`.trim();
}

function drawGauge({ moments, levels, peak }, index) {
  const [gauge, row] = [data.gauges[index], data.lanes.length + index];
  const y = (level) => frame.tops[row + 1] - 1 - (level / peak) * (GAUGE_HEIGHT - 16);
  let [use, excess] = [`M${frame.near(0)} ${y(0)}`, ""];
  for (let at = Math.max(0, rank(moments, state.start) - 1); at < moments.length && moments[at] <= state.end; at++) {
    const [left, right] = [frame.near(moments[at]), frame.near(moments[at + 1] ?? Infinity)];
    use += `V${y(levels[at])}H${right}`;
    if (levels[at] > gauge.limit) excess += box(left, y(levels[at]), right - left, y(gauge.limit) - y(levels[at]));
  }
  return [
    svg("path", { class: "use", d: `${use}V${y(0)}` }),
    svg("path", { class: "excess", d: excess }),
    svg("path", { fill: "url(#overrun)", d: excess }),
    svg("line", { class: "limit", x1: 0, x2: frame.width, y1: y(gauge.limit), y2: y(gauge.limit) }),
    svg("text", { class: "note", x: 3, y: y(gauge.limit) - 4 }, `limit ${amountText(gauge, gauge.limit)}`),
  ];
}

function drawTrace({ flips }, index) {
  const y = frame.tops[data.lanes.length + data.gauges.length + index + 1] - 7;
  let d = "";
  for (let at = 0; at < flips.length; at += 2) {
    const [from, to] = [flips[at], flips[at + 1] ?? Infinity];
    if (frame.shows(from, to)) d += box(frame.near(from), y, Math.max(1, frame.near(to) - frame.near(from)), 6);
  }
  return svg("path", { class: "truth", d });
}

// Badges sit on the top edge of their bars, and side by side where they would meet. still.py does the same.
function anchors({ badges, flags, missed }) {
  const centre = ([, from, to]) =>
    frame.shows(from, to) ? (frame.x(Math.max(from, state.start)) + frame.x(Math.min(to, state.end))) / 2 : frame.near(from);
  const points = flags.map(([row, time]) => ({ x: frame.near(time), y: frame.middle(row) }));
  for (const span of badges) {
    const point = { x: centre(span), y: frame.tops[span[0]] + Math.max(BADGE_RADIUS + 1, 0.19 * frame.height(span[0])) };
    const meets = (other) => Math.hypot(other.x - point.x, other.y - point.y) < 2 * BADGE_RADIUS + 2;
    while (frame.shows(span[1], span[2]) && points.some(meets)) point.x += 6;
    points.push(point);
  }
  const targets = missed.map((span) => ({ x: centre(span), y: frame.middle(span[0]) }));
  return [...points.slice(flags.length), ...points.slice(0, flags.length), ...targets];
}

function arrow(from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  if (Math.hypot(dx, dy) < 28) return null;
  const bow = Math.min(0.12, 14 / Math.hypot(dx, dy)) * (dx < 0 ? -1 : 1);
  const control = { x: from.x + dx / 2 + dy * bow, y: from.y + dy / 2 - dx * bow };
  const short = (end, gap) => {
    const share = gap / Math.hypot(control.x - end.x, control.y - end.y);
    return `${end.x + (control.x - end.x) * share} ${end.y + (control.y - end.y) * share}`;
  };
  const d = `M${short(from, BADGE_RADIUS)}Q${control.x} ${control.y} ${short(to, 11)}`;
  return svg("path", { class: "arrow", d, "marker-end": "url(#arrowhead)" });
}

function drawMarks() {
  const { view } = state;
  const points = anchors(view);
  const moved = (element, { x, y }) => filled(element, { transform: `translate(${x} ${y})` }, []);
  const badge = (_, index) =>
    svg(
      "g",
      { class: index === state.cause ? "cause pointed" : "cause" },
      svg("circle", { class: "disc", r: BADGE_RADIUS }),
      svg("text", { class: "ordinal", y: 3.6 }, String(index + 1)),
    );
  layers.marks.replaceChildren();
  filled(layers.marks, {}, [
    view.flags.length > 0 && view.time !== state.cursor && upright("moment", frame.near(view.time), 0, frame.tops.at(-1)),
    view.missed.map(([row, from, to]) => svg("rect", { class: "missed", rx: 2, ...extent({ kind: "plan", row, from, to }) })),
    view.arrows.map(([from, to]) => arrow(points[from], points[to])),
    view.badges.map(badge).map((element, index) => moved(element, points[index])),
    view.flags.map((_, index) => moved(byId("flag").firstElementChild.cloneNode(true), points[view.badges.length + index])),
  ]);
}

function drawCursor() {
  const x = frame.near(state.cursor);
  layers.cursor.replaceChildren(upright("cursor", x, 0, frame.tops.at(-1)));
  axisCursorLayer.replaceChildren(svg("path", { class: "handle", d: `M${x} ${isDated ? 39 : 27}l-6 -8h12Z` }));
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
    .map(({ row, from, to }) => box(((from - first) * scale).toFixed(1), 3 + row * pitch, ((Math.min(to, last) - from) * scale).toFixed(2), 0.7 * pitch));
  byId("overview").replaceChildren(
    svg("path", { class: "work", d: outlines.join("") }),
    state.view.flags.length ? upright("moment", overviewX(state.view.time), 0, 26) : "",
    overviewWindow,
  );
}
