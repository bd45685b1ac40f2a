// A run unpacked from its differences: its times and its bars.

// Undoes `difference` in run/timetable.py.
function patched(base, difference) {
  const table = [...base];
  let index = 0;
  for (const [skip, ...changes] of difference) {
    index += skip;
    table[index] = table[index].map((old, column) =>
      column >= changes.length
        ? old
        : changes[column] === null
          ? Infinity
          : changes[column] + (old === Infinity ? 0 : old),
    );
  }
  return table;
}

const firstTable = patched(
  [...stints.map(() => Array(10).fill(0)), ...[...turns, ...data.movements].map(() => [0])],
  data.runs[0],
);

// Undoes `Times.packed`.
function timesOf([start, finish, leave, cleaned, slot, exit, due, room, cleaning, pause]) {
  return {
    ...{ start, finish, leave, cleaned, slot, exit, pause },
    ...{ due: due || finish, room: room || finish, cleaning: cleaning || leave },
  };
}

const rowOf = ({ step, lane, index }, times) => (hasUnit(step) ? lane : lane + times[index].slot - 1);
const tankRowOf = (step, times) => step.tankLane + times[step.index].slot - 1;

// As `Bars` in run/bars.py.
function barsOf(times, seats) {
  const bars = [];
  function add(kind, row, from, to, stint, pace, more) {
    if (!(from < to)) return;
    if (!pace) return bars.push({ kind, row, from, to, step: stint.step, stint, ...more });
    for (const piece of piecesOf(from, to, pace))
      add(piece.isPause ? "paused" : kind, row, piece.from, piece.to, stint, null, more);
  }
  function addStep(stint, row, more) {
    const { start, due, finish } = times[stint.index];
    add("running", row, start, due, stint, stint.step.shape.pace, more);
    add("overrun", row, due, finish, stint, stint.step.shape.pace, more);
  }
  function addWait(stint, row, from, to) {
    const { room } = times[stint.index];
    add("blocked", row, from, Math.min(to, room), stint);
    add("holding", row, Math.max(from, room), to, stint);
  }

  for (const stint of stints) {
    const { step } = stint;
    const { finish, leave, exit, cleaning, cleaned } = times[stint.index];
    const row = rowOf(stint, times);
    add("plan", row, step.planned, step.planned + step.nominal + step.shape.planned_pause, stint);
    addStep(stint, row);
    let time = finish;
    const transfers = step.takers.filter((taker) => taker.shape.is_transfer);
    for (const taker of transfers.sort((a, b) => times[a.index].start - times[b.index].start || 0)) {
      const from = Math.max(time, times[taker.index].start);
      const to = Math.min(leave, times[taker.index].finish);
      if (from >= to) continue;
      addWait(stint, row, time, from);
      add("transfer", row, from, to, taker.stints[0], taker.shape.pace);
      time = to;
    }
    addWait(stint, row, time, leave);
    if (exit) add("stored", tankRowOf(step, times), leave, exit, stint);
    add("dirty", row, leave, cleaning, stint, null, { isCleaning: true });
    add("cleaning", row, cleaning, cleaned, stint, stint.pace, { isCleaning: true });
  }
  turns.forEach(({ lane, turn, stint, isCleaning }, index) => {
    const [row, { cleaning, cleaned }] = [lane + seats[index] - 1, times[stint.index]];
    if (isCleaning) add("crewed", row, cleaning, cleaned, stint, stint.pace, { turn, isCleaning });
    else addStep(stint, row, { turn });
  });
  return bars;
}

function unpack(view) {
  const table = view.run ? patched(firstTable, data.runs[view.run]) : firstTable;
  const times = table.slice(0, stints.length).map(timesOf);
  const rest = table.slice(stints.length).flat();
  const movements = rest.slice(turns.length);
  const order = Object.keys(data.kinds);
  const bars = [...standstills, ...barsOf(times, rest)].sort(
    (a, b) => order.indexOf(a.kind) - order.indexOf(b.kind),
  );
  const lanes = data.lanes.map(() => []);
  for (const bar of bars) lanes[bar.row].push(bar);

  const events = new Set([
    view.time,
    ...(data.past ? [data.past.now] : []),
    ...movements,
    ...data.movements,
    ...bars.flatMap((bar) =>
      bar.kind !== "plan" ? [bar.from, bar.to] : bar.step.isFloating ? [] : [bar.from],
    ),
    ...view.traces.flatMap((trace) => trace.flips),
  ]);
  return {
    times,
    movements,
    bars,
    // Bands go where the plan's outline would be, so it is left out where the run keeps to it.
    drawn: bars.filter(
      ({ kind, step, from }) =>
        !(view.bands.length && kind === "plan" && !step.hasBegun && times[step.index].start === from),
    ),
    lanes,
    profiles: data.gauges.map((gauge, index) => profileOf(gauge, times, movements, view.spreads[index])),
    forks: steps.flatMap((step) => legsTo(step, times)).filter((leg) => leg.isFork),
    events: [...events]
      .filter((time) => view.whole[0] <= time && time <= view.whole[1])
      .sort((a, b) => a - b),
  };
}
