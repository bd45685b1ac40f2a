// Draws bars, and their labels where they fit.

const LABELLED = new Set(["running", "stored", "transfer", "crewed"]);

function extent(bar) {
  const share = data.kinds[bar.kind].height;
  const height = Math.round(frame.height(bar.row) * share) - (share === 1);
  const x = frame.near(bar.from);
  return {
    x,
    y: Math.round(frame.middle(bar.row) - height / 2 - 0.5) + 0.5,
    width: frame.near(bar.to) - x,
    height,
  };
}

// Slim bars have no outline, which would drown their colour, and go many to an element, which is quick.
function drawBars(bars) {
  const slimmest = frame.x(data.typical) - frame.x(0) < 8 ? 16 : 2.5;
  const [shapes, labels, slim] = [svg("g"), svg("g"), new Map()];
  for (const bar of bars) {
    if (!frame.shows(bar.from, bar.to)) continue;
    const kind = data.kinds[bar.kind];
    const colour = data.paints && bar.kind !== "running" ? "plain" : bar.step?.colour;
    const look = kind.is_coloured ? `${bar.kind} ${colour}` : bar.kind;
    const place = extent(bar);
    if (place.width >= slimmest) {
      const rx = bar.kind === "stored" ? place.height / 2 : 2;
      shapes.append(
        svg("rect", { class: look, ...place, rx, "data-step": bar.step ? fullName(bar.step) : "" }),
      );
      if (kind.is_hatched) shapes.append(svg("rect", { fill: `url(#${bar.kind})`, ...place }));
      if (LABELLED.has(bar.kind)) filled(labels, {}, [labelOf(bar, place)]);
    } else if (bar.kind !== "plan") {
      const slimLook = bar.kind === "overrun" ? "alert" : look;
      const outline = box(place.x.toFixed(1), place.y, Math.max(1, place.width).toFixed(1), place.height);
      slim.set(slimLook, (slim.get(slimLook) ?? "") + outline);
    }
  }
  const merged = [...slim].map(([look, d]) => svg("path", { class: `${look} slim`, d }));
  return [shapes, ...merged, data.past ? drawActuals(bars) : "", labels];
}

// The parts of a bar that are in sight and that no mark covers, each as its left edge and its width.
function freeStretches({ x, y, width, height }) {
  let left = Math.max(0, x);
  const right = Math.min(frame.width, x + width);
  const marks = frame.points
    .filter((point) => y <= point.y && point.y <= y + height)
    .sort((a, b) => a.x - b.x);
  const stretches = [];
  for (const mark of marks) {
    stretches.push([left, Math.min(right, mark.x - BADGE_RADIUS) - left]);
    left = Math.max(left, mark.x + BADGE_RADIUS + 1);
  }
  return [...stretches, [left, right - left]];
}

// Both ends of a long name, since batches are often told apart by their last digits.
function* shortenings(name) {
  const letters = [...name];
  for (let kept = Math.min(letters.length - 2, 30); kept >= 4; kept -= 2) {
    yield `${letters.slice(0, kept >> 1).join("")}…${letters.slice(-Math.ceil(kept / 2)).join("")}`;
  }
  const [digits] = name.match(/[0-9]*$/);
  if (digits && letters.length > digits.length + 2) yield `${letters[0]}…${digits}`;
}

// Longest first, each as a bold part and a plain one.
function* wordings({ kind, step, stint, turn, isCleaning }) {
  const { name } = step.batch;
  if (turn) {
    const unit = data.lanes[stint.lane].name;
    const tails = isCleaning ? [` clean ${unit}`, ` ${unit}`] : [` ${name} ${step.name}`, ` ${name}`];
    for (const tail of [...tails, ""]) yield [`#${turn}`, tail];
    return;
  }
  if (kind === "transfer") for (const lead of [name, ""]) yield [lead, ` → ${data.lanes[step.lane].name}`];
  if (kind === "running" && step.margin) {
    for (const tail of [`${name} ${step.name}`, name, ...shortenings(name)]) yield [step.margin, ` ${tail}`];
    yield [step.margin, ""];
    return;
  }
  if (kind === "running") yield [name, ` ${step.name}`];
  yield [name, ""];
  for (const short of shortenings(name)) yield [short, ""];
}

function labelOf(bar, place) {
  if (place.width < 9) return null;
  const stretches = freeStretches(place);
  for (const [lead, tail] of wordings(bar)) {
    for (const [left, room] of stretches) {
      const spare = room - textWidth(lead, "600 12px") - textWidth(tail);
      if (spare < (tail ? 6 : 1)) continue;
      const x = left + Math.min(bar.kind === "stored" ? 8 : 4, spare / 2);
      const bold = svg("tspan", { class: "batch" }, lead);
      return svg("text", { class: "label", x, y: place.y + place.height / 2 + 4.2 }, bold, tail);
    }
  }
  return null;
}

// Neighbours on a unit take turns above and below the bars, since their bands overlap.
function drawBands() {
  let d = "";
  state.run.lanes.forEach((bars, row) => {
    const running = bars.filter((bar) => bar.kind === "running" && !bar.turn).sort((a, b) => a.from - b.from);
    [...new Set(running.map((bar) => bar.step))].forEach((step, position) => {
      const [first, , , last] = state.view.bands[step.index];
      const [left, right] = [frame.near(first), frame.near(last)];
      if (step.hasEnded || !frame.shows(first, last) || right - left < 8) return;
      const y = Math.round(frame.middle(row) + (position % 2 ? -0.36 : 0.36) * frame.height(row) - 0.5) + 0.5;
      d += `M${left} ${y - 2.5}v5M${left} ${y}H${right}M${right} ${y - 2.5}v5`;
    });
  });
  return svg("path", { class: "band", d });
}
