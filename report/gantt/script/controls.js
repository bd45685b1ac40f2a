// Ties the mouse, the keys and the buttons to the actions.

const ZOOM_STEP = 1.6;
const on = (id, type, listener, options) => byId(id).addEventListener(type, listener, options);
const xIn = (id, event) => event.clientX - byId(id).getBoundingClientRect().left;
const barUnder = (event) =>
  barAt(xIn("plot", event), event.clientY - byId("plot").getBoundingClientRect().top);

entries.forEach((entry, index) => entry.addEventListener("click", () => pick(index)));
const buttons = {
  previous: previousEvent,
  next: nextEvent,
  "zoom-in": () => zoom(ZOOM_STEP),
  "zoom-out": () => zoom(1 / ZOOM_STEP),
  fit,
  reset,
};
for (const [id, action] of Object.entries(buttons)) on(id, "click", () => action());

byId("mishaps")?.addEventListener("click", () => pick(data.past.first_story ?? state.picked));

const causeUnder = ({ target }) => (target.dataset.cause ? Number(target.dataset.cause) : null);
on("stories", "pointerover", (event) => markCause(causeUnder(event)));
on("stories", "pointerleave", () => markCause(null));
on("stories", "click", (event) => causeUnder(event) !== null && revealCause(causeUnder(event)));

on("find", "input", (event) => find(event.target.value));
on(
  "find",
  "focus",
  () => byId("names").replaceChildren(...batches.slice(0, 2000).map(({ name }) => new Option(name))),
  { once: true },
);
on("list", "pointerover", ({ target }) => target.matches(".what") && (target.title = target.textContent));

function followPointer(id, action) {
  on(id, "pointerdown", (event) => {
    if (event.button !== 0) return;
    byId(id).setPointerCapture(event.pointerId);
    action(xIn(id, event));
  });
  on(id, "pointermove", (event) => byId(id).hasPointerCapture(event.pointerId) && action(xIn(id, event)));
}

followPointer("axis", placeCursor);
followPointer("overview", (x) => {
  const [first, last] = state.view.whole;
  show(first + (x / byId("overview").clientWidth) * (last - first) - shownWidth() / 2, shownWidth());
});

// On the lanes a press is a click until it has moved a few pixels, and then it is a pan.
let press = null;

function release() {
  press = null;
  byId("plot").classList.remove("dragged");
}

on("plot", "pointerdown", (event) => {
  if (event.button !== 0) return;
  press = { x: event.clientX, start: state.start, isPan: false };
  byId("plot").setPointerCapture(event.pointerId);
});
on("plot", "pointermove", (event) => {
  if (!press) return pointAt(barUnder(event), event.clientX, event.clientY);
  press.isPan ||= Math.abs(event.clientX - press.x) > 4;
  if (!press.isPan) return;
  byId("plot").classList.add("dragged");
  pointAt(null);
  show(press.start - ((event.clientX - press.x) / frame.width) * shownWidth(), shownWidth());
});
on("plot", "pointerup", (event) => {
  if (press && !press.isPan) {
    const bar = barUnder(event);
    placeCursor(xIn("plot", event));
    pin(bar?.step?.batch === state.pinned?.batch ? null : bar?.step);
    pointAt(bar, event.clientX, event.clientY);
  }
  release();
});
on("plot", "pointercancel", release);
on("plot", "pointerleave", (event) => event.pointerType !== "touch" && pointAt(null));
on("plot", "dblclick", (event) => zoom(ZOOM_STEP ** 2, frame.time(xIn("plot", event))));

// The bare wheel zooms only where it has nothing to scroll.
function onWheel(event) {
  const scrolls = [byId("scroller"), document.documentElement].some(
    (each) => each.scrollHeight > each.clientHeight + 1,
  );
  const [dx, dy] = [event.deltaX, event.deltaY].map((delta) => (event.deltaMode ? 30 * delta : delta));
  if (event.shiftKey || Math.abs(dx) > Math.abs(dy)) pan((dx || dy) / frame.width);
  else if (event.ctrlKey || event.metaKey || !(scrolls || window !== parent)) {
    zoom(Math.exp(-clamp(dy, -40, 40) / 120), frame.time(xIn("plot", event)));
  } else return;
  event.preventDefault();
  pointAt(null);
}

for (const id of ["plot", "axis"]) on(id, "wheel", onWheel, { passive: false });

const keys = {
  ArrowLeft: (event) => (event.shiftKey ? pan(-0.25) : previousEvent()),
  ArrowRight: (event) => (event.shiftKey ? pan(0.25) : nextEvent()),
  Home: () => goTo(state.run.events[0]),
  End: () => goTo(state.run.events.at(-1)),
  "+": buttons["zoom-in"],
  "=": buttons["zoom-in"],
  "-": buttons["zoom-out"],
  0: fit,
  r: reset,
  n: data.past && (() => goTo(data.past.now)),
  j: () => pick(state.picked + 1),
  k: () => pick(state.picked - 1),
  Escape: () => pin(null),
};

addEventListener("keydown", (event) => {
  const isInList = entries.includes(event.target);
  const key = (isInList && { ArrowDown: "j", ArrowUp: "k" }[event.key]) || event.key;
  const action = keys[key] ?? keys[key.toLowerCase()];
  if (!action || event.target === byId("find") || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  pointAt(null);
  action(event);
  if (isInList) entries[state.picked].focus({ preventScroll: true });
});

// Only a change of size: while printing, and in a hidden notebook cell, there is nothing to measure.
new ResizeObserver(() => state.isPrinting || !innerWidth || redraw()).observe(document.body);
