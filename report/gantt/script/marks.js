// Draws the finding and its causes. geometry.py places them in the same way in the still.

const BADGE_RADIUS = 7.5;

// For the badges, the flags and the targets. A badge that would cover another mark moves along its bar.
function markPoints({ badges, flags, targets }) {
  const pointOf = ([row, time, offset]) => {
    const x = frame.shows(time, time) ? clamp(frame.x(time) + offset, 9, frame.width - 9) : frame.near(time);
    return { x, y: frame.middle(row) };
  };
  const points = flags.map(pointOf);
  for (const pin of badges) {
    const point = pointOf(pin);
    const meets = (other) => Math.hypot(other.x - point.x, other.y - point.y) < 2 * BADGE_RADIUS + 4;
    const [, time, offset] = pin;
    const nudge = offset < 0 && point.x > 40 ? -4 : 4;
    while (frame.shows(time, time) && points.some(meets)) point.x += nudge;
    points.push(point);
  }
  return [...points.slice(flags.length), ...points.slice(0, flags.length), ...targets.map(pointOf)];
}

// A long arrow along a lane arches over the label that it would strike out.
function arrow(from, to) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  if (length < 26) return [];
  const bend = { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 - (from.y === to.y && length > 50 ? 22 : 0) };
  const shortOf = (end, gap) =>
    ["x", "y"].map(
      (axis) => end[axis] + ((bend[axis] - end[axis]) * gap) / Math.hypot(bend.x - end.x, bend.y - end.y),
    );
  const d = `M${shortOf(from, BADGE_RADIUS)}Q${bend.x} ${bend.y} ${shortOf(to, 11)}`;
  return [
    svg("path", { class: "halo", d }),
    svg("path", { class: "arrow", d, "marker-end": "url(#arrowhead)" }),
  ];
}

const drawMissed = ([row, from, to]) =>
  svg("rect", { class: "missed", rx: 2, ...extent({ kind: "plan", row, from, to }) });

function drawMarks() {
  const { view } = state;
  const { points } = frame;
  const placed = (element, { x, y }) => filled(element, { transform: `translate(${x} ${y})` }, []);
  const badge = (index) =>
    svg(
      "g",
      { class: index === state.cause ? "cause pointed" : "cause" },
      svg("circle", { class: "disc", r: BADGE_RADIUS }),
      svg("text", { class: "ordinal", y: 3.6 }, String(index + 1)),
    );
  const flag = () => byId("flag").firstElementChild.cloneNode(true);
  const isCursorAway = view.flags.length && view.time !== state.cursor;
  layers.marks.replaceChildren(
    isCursorAway ? upright("moment", frame.near(view.time), 0, frame.tops.at(-1)) : "",
    ...view.arrows.flatMap(([from, to]) => arrow(points.at(from), points.at(to))),
    ...view.badges.map((_, index) => placed(badge(index), points[index])),
    ...view.flags.map((_, index) => placed(flag(), points[view.badges.length + index])),
  );
}
