// The state at the cursor: what each vessel holds, each resource's use, and the truth of each part of the formula.

const strong = (text) => html("b", {}, text);
const quiet = (text) => html("span", { class: "muted" }, text);
const alarm = (text) => html("span", { class: "alarm" }, text);
const detail = (...parts) => html("small", {}, " ", ...parts);
const untilText = (time) => (time === Infinity ? "for ever" : `until ${briefMomentText(time)}`);

const VERBS = { running: "running", overrun: "overrunning", paused: "paused in" };
const AT_REST = { tank: "empty", calendar: "open", crew: "free", step: "none" };

// What a bar says of its lane, and until when.
function barState({ kind, step, stint, turn, isCleaning, to }) {
  const [batch, times] = [strong(step.batch.name), state.run.times[stint.index]];
  if (isCleaning) {
    const what = turn ? `cleaning ${data.lanes[stint.lane].name}` : kind === "dirty" ? kind : "cleaning";
    return kind === "paused" ? [[`${what} paused`], to] : [[what], kind === "dirty" ? to : times.cleaned];
  }
  if (kind === "transfer") return [[batch, ` emptying into ${unitsText(step)}`], times.finish];
  if (kind === "blocked") return [[batch, " waiting for room"], to];
  if (kind in VERBS) return [[batch, ` ${VERBS[kind]} ${step.name}`], kind === "paused" ? to : times.finish];
  return [[batch, ` ${kind}`], to];
}

function laneState(bars, row) {
  const now = bars.filter((bar) => bar.from <= state.cursor && state.cursor < bar.to);
  const bar = now.findLast(({ kind, step }) => kind !== "plan" && step);
  const stop = now.findLast(({ step }) => !step);
  const isDown = stop?.kind === "down";
  const late = bars
    .filter(({ kind, step, from }) => kind === "plan" && !step.isFloating && from <= state.cursor)
    .filter(({ step }) => state.cursor < state.run.times[step.index].start)
    .map(({ step }) => step.batch.name);
  const problems = [
    late.length && `${listed(late, 2)} overdue`,
    isDown && bar && !bar.isCleaning && "unit is down",
  ];
  const trouble = problems.filter(Boolean).join(", ");
  const line = (parts, more) => [...parts, (trouble || more) && detail(trouble ? alarm(trouble) : more)];

  if (!bar)
    return stop
      ? line([stop.kind], untilText(stop.to))
      : line([quiet(AT_REST[data.lanes[row].kind] ?? "idle")]);
  const [parts, until] = barState(bar);
  const hasNoEnd = bar.step.isOpenEnded && until === state.run.times[bar.step.index].finish;
  const end = hasNoEnd ? "with no known end" : untilText(until);
  return line([...parts, isDown && bar.isCleaning && ", and down"], end);
}

function gaugeState(profile, index) {
  const gauge = data.gauges[index];
  const text = (level) => amountText(gauge, level);
  const level = levelAt(profile, state.cursor);
  const amount = [strong(text(level)), gauge.limit !== null && ` of ${text(gauge.limit)}`];
  if (gauge.kind === "resource") return [...amount, level > gauge.limit && detail(alarm("over the limit"))];
  const owed = movementsOf(gauge).filter(({ due, time }) => due <= state.cursor && state.cursor < time);
  if (owed.length) return [...amount, detail(alarm(`${owed[0].text} is to be shipped`))];
  if (level > (gauge.limit ?? Infinity))
    return [...amount, detail(`no room for ${text(level - gauge.limit)}`)];
  const [least, most] = profile.most
    ? [profile.least, profile.most].map((each) => levelAt(each, state.cursor))
    : [];
  return [...amount, least < most && detail(`${rangeText(least, most, text)} in any run`)];
}

function traceState({ flips, is_of_run }) {
  const truth = rank(flips, state.cursor) % 2 ? html("b", { class: "is-true" }, "true") : "false";
  return [truth, is_of_run && quiet(" along this run")];
}

// What happens at the cursor, and the batches that are in no vessel.
function eventsText() {
  const { cursor, run } = state;
  const [ends, moves, starts, outside] = [[], [], [], []];
  const hasLeft = (step) => step.stints.every(({ index }) => run.times[index].leave <= cursor);
  for (const step of steps) {
    const { start, finish, leave, exit } = run.times[step.index];
    const batch = step.batch.name;
    if (finish === cursor) {
      const isDone = !step.takers.length && step.batch.steps.every(hasLeft);
      ends.push(`${batch} finishes ${step.name}${isDone ? " and is done" : ""}`);
    }
    for (const { index, lane } of step.stints) {
      const [{ leave, cleaning, cleaned }, unit] = [run.times[index], data.lanes[lane].name];
      if (cleaned === cursor && leave < cleaned) ends.push(`${unit} is clean`);
      if (cleaning === cursor && leave < cleaning) starts.push(`the cleaning of ${unit} begins`);
    }
    if (leave === cursor && exit) moves.push(`${batch} moves to ${data.lanes[step.tankLane].name}`);
    const where = () => (hasUnit(step) ? ` on ${unitsText(step)}` : "");
    if (start === cursor) {
      starts.push(`${batch} starts ${step.name}${where()}${latenessText(step, start)}`);
    } else if (step.planned === cursor && cursor < start && !step.isFloating) {
      const fault = cursor < (data.past?.now ?? 0) ? "does not start" : "cannot start";
      starts.push(`${batch} is due${where() || ` for ${step.name}`} but ${fault}`);
    }
    if (!exit && hasLeft(step) && step.takers.some((taker) => cursor < run.times[taker.index].start))
      outside.push(batch);
  }
  for (const [row, from, to] of data.downtimes) {
    if (from === cursor || to === cursor)
      moves.push(`${data.lanes[row].name} ${from === cursor ? "goes down" : "is back up"}`);
  }
  for (const [name, times] of closures) {
    const passed = rank(times, cursor);
    if (cursor > 0 && times[passed - 1] === cursor) moves.push(`${name} ${passed % 2 ? "closes" : "opens"}`);
  }
  for (const { kind, text, time } of data.gauges.flatMap(movementsOf)) {
    if (time === cursor) moves.push(`${text} is ${kind === "delivery" ? "delivered" : "shipped"}`);
  }
  const events = listed([...ends, ...moves, ...starts], 30, "; ") || "nothing starts or ends";
  return `${outside.length ? `${listed([...new Set(outside)], 12)} waiting outside any vessel; ` : ""}${events}.`;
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
