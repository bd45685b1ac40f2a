// What the tip says of a step, a cleaning, a standstill or a stock.

const rangeText = (low, high, text) => (low === high ? text(low) : `${text(low)} to ${text(high)}`);
const fullUntilText = (time) => (time === Infinity ? "for ever" : `until ${momentText(time)}`);
const factList = (facts) =>
  html(
    "dl",
    {},
    facts.filter(Boolean).flatMap(([term, text]) => [html("dt", {}, term), html("dd", {}, text)]),
  );

function turnFacts(stint, isCleaning) {
  const own = turns.filter((each) => each.stint === stint && each.isCleaning === isCleaning);
  return own.map(({ lane, turn }) => ["turn", `#${turn} with ${data.lanes[lane].name}`]);
}

function routeFacts(step) {
  const places = (others) =>
    listed(
      others.map((each) => `${each.name} on ${unitsText(each)}`),
      6,
    );
  const isSplit = step.sources.some((source) => source.takers.length > 1);
  return [
    step.sources.length > 0 &&
      (step.sources.length > 1 || isSplit || step.shape.is_transfer) && ["from", places(step.sources)],
    step.takers.length > 1 && ["splits into", places(step.takers)],
  ];
}

// Only by the actuals can a step start early.
function latenessText({ planned, isFloating }, start) {
  if (isFloating || start === planned || start === Infinity) return "";
  return `, ${lengthText(Math.abs(start - planned))} ${start > planned ? "late" : "early"}`;
}

function durationFacts(step, { start, finish, pause }) {
  const range = rangeText(step.shortest, step.longest, lengthText);
  const soFar = step.hasBegun && !step.hasEnded && ["so far", lengthText(step.soFar)];
  if (step.isOpenEnded) return [soFar, ["finishes", `not known: it is past its range (allowed: ${range})`]];
  const over = finish - start - pause - step.nominal;
  const change = over ? `, ${lengthText(Math.abs(over))} ${over > 0 ? "over" : "under"} nominal` : "";
  const allowed = step.shortest < step.longest ? ` (${soFar ? "still possible" : "allowed"}: ${range})` : "";
  return [
    soFar,
    [step.hasEnded ? "finished" : "finishes", momentText(finish)],
    [step.hasEnded ? "took" : "takes", lengthText(finish - start - pause) + change + allowed],
  ];
}

function stepFacts(stint) {
  const { step } = stint;
  const times = state.run.times[stint.index];
  const { start, finish, room, leave, exit, cleaning, cleaned, pause } = times;
  const band = !step.hasEnded && state.view.bands[step.index];
  return [
    ["planned", step.isFloating ? "as soon as it can" : momentText(step.planned)],
    [step.hasBegun ? "started" : "starts", momentText(start) + latenessText(step, start)],
    ...(start < Infinity ? durationFacts(step, times) : []),
    pause > 0 && ["paused", `for ${lengthText(pause)} besides`],
    finish < room && ["no room", fullUntilText(room)],
    room < leave && ["held", fullUntilText(leave)],
    exit > 0 && ["stored", `in ${data.lanes[step.tankLane].name} ${fullUntilText(exit)}`],
    leave < cleaning && ["dirty", fullUntilText(cleaning)],
    cleaning < cleaned && ["cleaning", fullUntilText(cleaned)],
    ...routeFacts(step),
    ...step.shape.facts,
    ...turnFacts(step.stints[0], false),
    band && [
      "in any run",
      `starts within ${rangeText(band[0], band[1], timeText)}; finishes within ${rangeText(band[2], band[3], timeText)}`,
    ],
  ];
}

function stepTip(stint) {
  const { step } = stint;
  const { product, size } = step.batch;
  const [place, line] = step.source;
  const about = quiet(`(${[product, size].filter(Boolean).join(", ")})`);
  return [
    html("p", {}, strong(fullName(step)), ` on ${unitsText(step)} `, about),
    step.note ? html("p", {}, step.note) : "",
    factList(stepFacts(stint)),
    ...mishapsOf(step).map(([, , , message]) => html("p", { class: "of-the-past" }, `${message}.`)),
    html("code", { class: "muted" }, place),
    html("code", {}, line),
  ];
}

function cleaningTip(stint) {
  const { leave, cleaning, cleaned } = state.run.times[stint.index];
  return [
    html("p", {}, strong(`Cleaning of ${data.lanes[stint.lane].name}`), ` after ${fullName(stint.step)}`),
    factList([
      leave < cleaning && ["dirty from", momentText(leave)],
      ["begins", momentText(cleaning)],
      cleaning < Infinity && ["ends", momentText(cleaned)],
      stint.pace && ["works in", stint.pace],
      ...turnFacts(stint, true),
    ]),
  ];
}

function movementText({ due, time }) {
  if (time === due) return momentText(time);
  return `due at ${momentText(due)}, ${time < Infinity ? `leaves at ${momentText(time)}` : "never leaves"}`;
}

function stockTip({ gauge, row, x }) {
  const profile = state.run.profiles[row - data.lanes.length];
  const near = movementsOf(gauge).filter((each) =>
    [each.time, each.due].some((at) => Math.abs(frame.x(at) - x) < 6),
  );
  const time = Math.max(0, Math.floor(frame.time(x)));
  const text = (level) => amountText(gauge, level);
  return [
    html("p", {}, strong(gauge.name), ` at ${momentText(time)}`),
    factList([
      ["stock", text(levelAt(profile, time))],
      profile.most && [
        "in any run",
        rangeText(levelAt(profile.least, time), levelAt(profile.most, time), text),
      ],
      gauge.limit !== null && ["capacity", text(gauge.limit)],
      ...near.slice(0, 4).map((each) => [each.kind, `${each.text}: ${movementText(each)}`]),
    ]),
  ];
}

function tipOf(bar) {
  const { kind, stint, row, from, to } = bar;
  if (bar.gauge) return stockTip(bar);
  if (!stint) {
    const { name, calendar } = data.lanes[row];
    return [
      strong(kind === "closed" ? calendar : name),
      ` is ${kind} from ${momentText(from)} to ${momentText(to)}`,
    ];
  }
  // A cleaning that only follows its step is told with that step.
  const isOwnWork = bar.isCleaning && (kind !== "cleaning" || stint.pace || turnFacts(stint, true).length);
  return isOwnWork ? cleaningTip(stint) : stepTip(stint);
}
