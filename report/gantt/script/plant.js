// The plant: what is the same in every run. run/roster.py numbers the stints, turns and movements.

const batches = data.batches.map(([name, product, size, colour]) => ({
  name,
  product,
  size,
  colour,
  steps: [],
}));

// Undoes `_gaps` in data.py.
function summed(gaps) {
  let time = 0;
  return gaps.map((gap) => (time += gap));
}

// For each calendar, the times at which it closes, opens again, and so on.
const closures = new Map(data.closures.map(([name, gaps]) => [name, summed(gaps)]));

const steps = [];
for (const [index, row] of data.steps.entries()) {
  const [batchIndex, name, lane, tankLane, planned, isFloating, nominal, shortest, longest, source] = row;
  const [batch, shape] = [batches[batchIndex], data.shapes[row.at(-1)]];
  const [colour, margin, note] = data.paints?.[index] ?? [batch.colour];
  const sources = shape.sources.map((back) => steps[index - back]);
  const progress = data.past?.begun[index];
  const [hasEnded, soFar, isOpenEnded] = progress ?? [];
  const step = {
    ...{ index, batch, name, lane, tankLane, planned, isFloating, shortest, nominal, longest },
    ...{ hasBegun: Boolean(progress), hasEnded, soFar, isOpenEnded },
    ...{ colour, margin, note, source: data.sources[source], shape, sources, takers: [], stints: [] },
  };
  for (const each of sources) each.takers.push(step);
  batch.steps.push(step);
  steps.push(step);
}

const stints = [];
function addStint(step, lane) {
  const stint = { index: stints.length, step, lane, pace: step.shape.cleaning_paces[step.stints.length] };
  step.stints.push(stint);
  stints.push(stint);
}
for (const step of steps) addStint(step, step.lane);
for (const step of steps) for (const lane of step.shape.other_lanes) addStint(step, lane);

const turns = data.crews.flatMap(([lane, works]) =>
  works.map((work, place) => ({
    lane,
    turn: place + 1,
    stint: stints[work >> 1],
    isCleaning: work % 2 === 1,
  })),
);

const standstills = [
  ...data.downtimes.map(([row, from, to]) => ({ kind: "down", row, from, to })),
  ...data.lanes.flatMap(({ calendar }, row) =>
    (closures.get(calendar) ?? []).flatMap((from, at, times) =>
      at % 2 ? [] : { kind: "closed", row, from, to: times[at + 1] },
    ),
  ),
];

const fullName = (step) => `${step.batch.name}.${step.name}`;
const hasUnit = (step) => data.lanes[step.lane].kind === "unit";
const unitsText = (step) =>
  hasUnit(step) ? step.stints.map(({ lane }) => data.lanes[lane].name).join(" and ") : "no unit";

// As `Closures.pieces` in run/closures.py: a stretch of work, cut where it pauses.
function piecesOf(from, to, pace) {
  const [times, pieces] = [closures.get(pace) ?? [], []];
  for (let at = rank(times, from); from < to; at++) {
    const until = Math.min(to, times[at] ?? to);
    pieces.push({ from, to: until, isPause: at % 2 === 1 });
    from = until;
  }
  return pieces;
}
