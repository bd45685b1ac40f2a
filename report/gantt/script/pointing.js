// What pointing at a bar shows: its times and source line, and its batch's route.

// The bar in front. One that is too slim to hit is given a pixel or two.
function barAt(x, y) {
  const row = rank(frame.tops, y) - 1;
  const hits = (slack) => (bar) =>
    frame.x(bar.from) - slack <= x &&
    x < frame.x(bar.to) + slack &&
    Math.abs(y - frame.middle(row)) <= extent(bar).height / 2 + 3;
  const bars = state.run.lanes[row] ?? [];
  return bars.findLast(hits(0)) ?? bars.findLast(hits(2));
}

function drawLit() {
  const lit = state.pointed ?? state.pinned;
  layers.bars.classList.toggle("dimmed", Boolean(lit));
  layers.lit.setAttribute("class", "lit");
  if (!lit) return layers.lit.replaceChildren();
  const bars = state.run.bars.filter((bar) => bar.step?.batch === lit.batch && bar.kind !== "cleaning");
  const stops = bars.filter((bar) => bar.kind !== "plan").sort((a, b) => a.from - b.from);
  const legs = stops.slice(1).map((bar, index) => {
    const before = stops[index];
    if (before.row === bar.row && before.to === bar.from) return "";
    return `M${frame.near(before.to)} ${frame.middle(before.row)}H${frame.near(bar.from)}V${frame.middle(bar.row)}`;
  });
  const band = state.view.bands[lit.index];
  const reach =
    band &&
    svg("rect", { class: "reach", ...extent({ kind: "down", row: lit.lane, from: band[0], to: band[3] }) });
  layers.lit.replaceChildren(
    reach ?? "",
    svg("path", { class: "route", d: legs.join("") }),
    ...drawBars(bars),
  );
}

function stepFacts(step) {
  const { start, finish, leave, cleaned, slot } = state.run.times[step.index];
  const range = (low, high, text) => (low === high ? text(low) : `${text(low)} to ${text(high)}`);
  const late = start > step.planned && start < Infinity && !step.isFloating;
  const over = finish - start - step.nominal;
  const change = over ? `, ${lengthText(Math.abs(over))} ${over > 0 ? "over" : "under"} nominal` : "";
  const allowed =
    step.shortest < step.longest ? ` (allowed: ${range(step.shortest, step.longest, lengthText)})` : "";
  const band = state.view.bands[step.index];
  const onward = step.next && state.run.times[step.next.index].start;
  const until = (time) => (time === Infinity ? "for ever" : `until ${momentText(time)}`);
  return [
    ["planned", step.isFloating ? "as soon as it can" : momentText(step.planned)],
    ["starts", momentText(start) + (late ? `, ${lengthText(start - step.planned)} late` : "")],
    start < Infinity && ["finishes", momentText(finish)],
    start < Infinity && ["takes", lengthText(finish - start) + change + allowed],
    finish < leave && ["held", until(leave)],
    slot > 0 && ["stored", `in ${data.lanes[step.tankLane].name} ${until(onward)}`],
    leave < cleaned && ["cleaning", until(cleaned)],
    band && [
      "in any run",
      `starts within ${range(band[0], band[1], timeText)}; finishes within ${range(band[2], band[3], timeText)}`,
    ],
  ].filter(Boolean);
}

function tipOf({ step, row, from, to }) {
  if (!step) return [strong(data.lanes[row].name), ` is down from ${momentText(from)} to ${momentText(to)}`];
  const { product, size } = step.batch;
  const [place, line] = step.source;
  return [
    html(
      "p",
      {},
      strong(fullName(step)),
      ` on ${data.lanes[step.lane].name} `,
      quiet(`(${[product, size].filter(Boolean).join(", ")})`),
    ),
    step.note ? html("p", {}, step.note) : "",
    html(
      "dl",
      {},
      stepFacts(step).flatMap(([term, text]) => [html("dt", {}, term), html("dd", {}, text)]),
    ),
    html("code", { class: "muted" }, place),
    html("code", {}, line),
  ];
}

function pointAt(bar, clientX, clientY) {
  const tip = byId("tip");
  tip.hidden = !bar;
  if (bar) {
    tip.replaceChildren(...tipOf(bar));
    // Routes mostly run down and to the right, so up and to the right, or down and to the left, hides least.
    const goesRight = clientX + tip.offsetWidth + 24 < innerWidth;
    const goesUp = goesRight
      ? clientY > tip.offsetHeight + 24
      : clientY + tip.offsetHeight + 24 > innerHeight;
    tip.style.left = `${Math.max(4, goesRight ? clientX + 14 : clientX - 14 - tip.offsetWidth)}px`;
    tip.style.top = `${Math.max(4, goesUp ? clientY - 20 - tip.offsetHeight : clientY + 20)}px`;
  }
  if ((bar?.step ?? null) !== state.pointed) {
    state.pointed = bar?.step ?? null;
    drawLit();
  }
}
