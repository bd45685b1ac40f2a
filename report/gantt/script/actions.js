// What a user can do, whichever control asks for it.

const FEWEST_TICKS = 4;
const entries = [...byId("list").querySelectorAll("button")];
const articles = [...byId("stories").children];

function pick(position) {
  state.picked = clamp(position, 0, entries.length - 1);
  const view = data.views[state.picked];
  Object.assign(state, {
    view,
    run: unpack(view),
    pointed: null,
    cause: null,
    pinned: steps[view.step] ?? null,
  });
  entries.forEach((entry, index) => entry.setAttribute("aria-current", index === state.picked));
  articles.forEach((article, index) => (article.hidden = index !== state.picked));

  const kinds = new Set(state.run.drawn.map((bar) => bar.kind));
  data.gauges.forEach((gauge, index) => {
    const { most, levels } = state.run.profiles[index];
    for (const { kind } of movementsOf(gauge)) kinds.add(kind);
    if (most) kinds.add("spread");
    if (gauge.kind === "material" && levels.some((level) => level > (gauge.limit ?? Infinity)))
      kinds.add("surplus");
  });
  if (steps.some((step) => step.hasBegun)) kinds.add("actual");
  const marks = {
    mishap: data.past?.blemishes,
    flag: view.flags,
    missed: view.missed,
    band: view.bands,
    truth: view.traces,
    fork: state.run.forks,
  };
  for (const key of byId("legend").querySelectorAll("[data-kind]")) {
    key.hidden = !kinds.has(key.dataset.kind) && !marks[key.dataset.kind]?.length;
  }
  byId("tip").hidden = true;
  buildRows();
  reset();
  keepInside(byId("list").firstElementChild, entries[state.picked].offsetTop - 18, 42);
}

function reset() {
  const { view } = state;
  [state.start, state.end] = view.opening;
  state.cursor = view.time;
  showState();
  redraw();
  // The last row asked for wins, where they do not all fit.
  const traces = view.traces.map((_, index) => data.lanes.length + data.gauges.length + index);
  const marked = [...view.flags, ...view.badges.slice(0, 3)].map(([row]) => row);
  if (state.picked >= (data.past?.first_story ?? Infinity))
    marked.push(...data.past.blemishes.filter(([, time]) => time === view.time).map(([row]) => row));
  byId("scroller").scrollTop = 0;
  for (const row of [...traces, ...marked].reverse()) revealRow(row);
  if (state.pinned) revealRow(state.pinned.lane);
}

function redraw() {
  layOut();
  drawOverview();
  draw();
}

// Not scrollIntoView, which would also scroll a notebook around the page.
function keepInside(scroller, top, height) {
  scroller.scrollTop = clamp(scroller.scrollTop, top + height - scroller.clientHeight, top);
}

function revealRow(row) {
  keepInside(byId("scroller"), frame.tops[row], frame.height(row) + byId("head").offsetHeight);
}

function show(start, width) {
  const [first, last] = state.view.whole;
  width = Math.min(width, last - first);
  state.start = clamp(start, first, last - width);
  state.end = state.start + width;
  draw();
}

const shownWidth = () => state.end - state.start;
const pan = (share) => show(state.start + share * shownWidth(), shownWidth());
const fit = () => show(0, Infinity);

function zoom(
  factor,
  around = frame.shows(state.cursor, state.cursor) ? state.cursor : frame.time(frame.width / 2),
) {
  const width = Math.max(FEWEST_TICKS, state.view.whole[1] / 1e9, shownWidth() / factor);
  show(around - ((around - state.start) / shownWidth()) * width, width);
}

function bringIntoView(time) {
  const margin = 0.03 * shownWidth();
  if (time < state.start + margin || time > state.end - margin) show(time - shownWidth() / 2, shownWidth());
}

function moveCursor(time) {
  state.cursor = time;
  drawCursor();
  drawMarks();
  showState();
}

function goTo(time) {
  if (time === undefined) return;
  moveCursor(time);
  bringIntoView(time);
}

const nextEvent = () => goTo(state.run.events[rank(state.run.events, state.cursor)]);
const previousEvent = () => goTo(state.run.events[rank(state.run.events, state.cursor - 1) - 1]);

// To an event if one is within a few pixels, and else to the nearest tick.
function placeCursor(x) {
  const { events } = state.run;
  const time = frame.time(clamp(x, 0, frame.width));
  const after = rank(events, time);
  const distance = (event) => Math.abs(frame.x(event) - x);
  const [nearest] = events.slice(Math.max(0, after - 1), after + 1).sort((a, b) => distance(a) - distance(b));
  moveCursor(distance(nearest) <= 5 ? nearest : clamp(Math.round(time), 0, Math.floor(state.view.whole[1])));
}

function pin(step) {
  state.pinned = step ?? null;
  drawLit();
}

function markCause(index) {
  state.cause = index;
  drawMarks();
}

function revealCause(index) {
  const [row, time] = state.view.badges[index];
  bringIntoView(time);
  revealRow(row);
}

// A batch, or one of its steps, by its name or the start of it.
function find(text) {
  const wanted = text.trim();
  const folded = wanted.toLowerCase();
  const tests = [
    (step) => step.batch.name === wanted || fullName(step) === wanted,
    (step) => step.batch.name.toLowerCase() === folded,
    (step) => fullName(step).toLowerCase().startsWith(folded),
  ];
  const step = wanted ? tests.map((test) => steps.find(test)).find(Boolean) : undefined;
  byId("find").ariaInvalid = Boolean(wanted && !step);
  pin(step);
  if (!step) return;
  const { start } = state.run.times[step.index];
  goTo(start < Infinity ? start : step.planned);
  revealRow(step.lane);
}
