// Draws bars, and their labels where they fit.

const SLIMMEST = 2.5; // Narrower bars are drawn many to an element, which keeps a month of production quick.

function extent(bar) {
  const height = Math.round(frame.height(bar.row) * data.kinds[bar.kind].height) - (bar.kind === "down");
  const x = frame.near(bar.from);
  return { x, y: Math.round(frame.middle(bar.row) - height / 2 - 0.5) + 0.5, width: frame.near(bar.to) - x, height };
}

function drawBars(bars) {
  const [shapes, labels, slim] = [svg("g"), svg("g"), new Map()];
  for (const bar of bars) {
    if (!frame.shows(bar.from, bar.to)) continue;
    const kind = data.kinds[bar.kind];
    const look = kind.is_coloured ? `${bar.kind} ${bar.step.colour}` : bar.kind;
    const place = extent(bar);
    if (place.width >= SLIMMEST) {
      const rx = bar.kind === "stored" ? place.height / 2 : 2;
      shapes.append(svg("rect", { class: look, ...place, rx, "data-step": bar.step ? fullName(bar.step) : "" }));
      if (kind.is_hatched) shapes.append(svg("rect", { fill: `url(#${bar.kind})`, ...place }));
      if (bar.kind === "running" || bar.kind === "stored") filled(labels, {}, [labelOf(bar, place)]);
    } else if (bar.kind !== "plan") {
      const slimLook = bar.kind === "overrun" ? "arrowhead" : look;
      const outline = box(place.x.toFixed(1), place.y, Math.max(1, place.width).toFixed(1), place.height);
      slim.set(slimLook, (slim.get(slimLook) ?? "") + outline);
    }
  }
  const merged = [...slim].map(([look, d]) => svg("path", { class: `${look} slim`, d }));
  return [shapes, ...merged, labels];
}

function labelOf({ kind, step, from }, { x, y, width, height }) {
  const isFlagged = state.view.flags.some(([row, time]) => time === from && row === step.lane && kind === "running");
  const left = Math.max(0, x) + (isFlagged ? 13 : kind === "stored" ? 7 : 4);
  const room = Math.min(frame.width, x + width) - 2 - left;
  const { name } = step.batch;
  let choices = [[name, ` ${step.name}`], [name, ""]];
  if (kind === "stored") choices = [[name, ""]];
  else if (step.margin) choices = [[step.margin, ` ${name} ${step.name}`], [step.margin, ` ${name}`], [step.margin, ""]];
  const fitting = room > 6 && choices.find(([strong, rest]) => textWidth(strong, "600 12px") + textWidth(rest) <= room);
  if (!fitting) return null;
  const strong = svg("tspan", { class: "batch" }, fitting[0]);
  return svg("text", { class: "label", x: left, y: y + height / 2 + 4.2 }, strong, fitting[1]);
}

// Neighbours on a unit take turns above and below the bars, since their bands overlap.
function drawBands() {
  let d = "";
  state.run.lanes.forEach((bars, row) => {
    const queue = bars.filter((bar) => bar.kind === "running").sort((a, b) => a.from - b.from);
    queue.forEach(({ step }, position) => {
      const [first, , , last] = state.view.bands[step.index];
      const [left, right] = [frame.near(first), frame.near(last)];
      if (!frame.shows(first, last) || right - left < 8) return;
      const y = Math.round(frame.middle(row) + (position % 2 ? -0.36 : 0.36) * frame.height(row) - 0.5) + 0.5;
      d += `M${left} ${y - 2.5}v5M${left} ${y}H${right}M${right} ${y - 2.5}v5`;
    });
  });
  return svg("path", { class: "band", d });
}
