// The state at the cursor: what each vessel holds, each resource's use, and the truth of each part of the formula.

const strong = (text) => html("b", {}, text);
const quiet = (text) => html("span", { class: "muted" }, text);
const alarm = (text) => html("span", { class: "alarm" }, text);
const detail = (...parts) => html("small", {}, " ", ...parts);
const untilText = (time) => (time === Infinity ? "for ever" : `until ${briefMomentText(time)}`);

function laneState(bars, row) {
  const now = bars.filter((bar) => bar.from <= state.cursor && state.cursor < bar.to);
  const bar = now.findLast(({ kind }) => kind !== "plan" && kind !== "down");
  const down = now.find(({ kind }) => kind === "down");
  const late = bars
    .filter(({ kind, step, from }) => kind === "plan" && !step.isFloating && from <= state.cursor)
    .filter(({ step }) => state.cursor < state.run.times[step.index].start)
    .map(({ step }) => step.batch.name);
  const problems = [
    late.length && `${listed(late, 2)} overdue`,
    down && bar && bar.kind !== "cleaning" && "unit is down",
  ];
  const trouble = problems.filter(Boolean).join(", ");
  const line = (parts, more) => [...parts, (trouble || more) && detail(trouble ? alarm(trouble) : more)];

  if (!bar)
    return down
      ? line(["down"], untilText(down.to))
      : line([quiet(data.lanes[row].kind === "tank" ? "empty" : "idle")]);
  const { step, kind } = bar;
  if (kind === "cleaning") return line([down ? "cleaning, and down" : "cleaning"], untilText(bar.to));
  if (kind === "holding" || kind === "stored")
    return line([strong(step.batch.name), ` ${kind}`], untilText(bar.to));
  const verb = kind === "overrun" ? "overrunning" : "running";
  return line(
    [strong(step.batch.name), ` ${verb} ${step.name}`],
    untilText(state.run.times[step.index].finish),
  );
}

function gaugeState({ moments, levels }, index) {
  const gauge = data.gauges[index];
  const level = levels[rank(moments, state.cursor) - 1];
  const isOver = level > gauge.limit;
  return [
    strong(amountText(gauge, level)),
    ` of ${amountText(gauge, gauge.limit)}`,
    isOver && detail(alarm("over the limit")),
  ];
}

function traceState({ flips, is_of_run }) {
  const truth = rank(flips, state.cursor) % 2 ? html("b", { class: "is-true" }, "true") : "false";
  return [truth, is_of_run && quiet(" along this run")];
}

// What happens at the cursor, and the batches that are in no vessel.
function eventsText() {
  const { cursor, run } = state;
  const [ends, moves, starts, outside] = [[], [], [], []];
  for (const step of steps) {
    const { start, finish, leave, cleaned, slot } = run.times[step.index];
    const [batch, unit] = [step.batch.name, data.lanes[step.lane].name];
    if (finish === cursor) ends.push(`${batch} finishes ${step.name}${step.next ? "" : " and is done"}`);
    if (cleaned === cursor && leave < cleaned) ends.push(`${unit} is clean`);
    if (leave === cursor && slot) moves.push(`${batch} moves to ${data.lanes[step.tankLane].name}`);
    if (start === cursor) {
      const lateness =
        start > step.planned && !step.isFloating ? `, ${lengthText(start - step.planned)} late` : "";
      starts.push(`${batch} starts ${step.name} on ${unit}${lateness}`);
    } else if (step.planned === cursor && !step.isFloating)
      starts.push(`${batch} is due on ${unit} but cannot start`);
    if (step.next && !slot && leave <= cursor && cursor < run.times[step.next.index].start)
      outside.push(batch);
  }
  for (const [row, from, to] of data.downtimes) {
    if (from === cursor || to === cursor)
      moves.push(`${data.lanes[row].name} ${from === cursor ? "goes down" : "is back up"}`);
  }
  const events = listed([...ends, ...moves, ...starts], 30, "; ") || "nothing starts or ends";
  return `${outside.length ? `${listed(outside, 12)} waiting outside any vessel; ` : ""}${events}.`;
}

function showState() {
  const { cursor, run, view } = state;
  const cells = byId("rows").querySelectorAll(".state");
  [...run.lanes.map(laneState), ...run.profiles.map(gaugeState), ...view.traces.map(traceState)].forEach(
    (parts, row) => {
      cells[row].replaceChildren(...parts.filter(Boolean));
      cells[row].title = cells[row].textContent;
    },
  );
  byId("now").replaceChildren("At ", strong(timeText(cursor)), isDated ? detail(dateText(cursor)) : "");
  byId("events").replaceChildren(quiet(`At ${timeText(cursor)}: `), eventsText());
  byId("events").title = byId("events").textContent;
  const range = { "aria-valuemin": 0, "aria-valuemax": view.whole[1] * TICK, "aria-valuenow": cursor * TICK };
  filled(byId("axis"), { ...range, "aria-valuetext": momentText(cursor) }, []);
  byId("previous").ariaDisabled = cursor <= run.events[0];
  byId("next").ariaDisabled = cursor >= run.events.at(-1);
}
