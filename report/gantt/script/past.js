// Draws what the actuals add: the line at now, the work that is done, and the mishaps. So does still_past.py.

const ACTUAL_HEIGHT = 3;

// It stays at the edge, and points the way, while now is out of sight.
function nowTag() {
  const { now } = data.past;
  const time = isDated ? "" : `, ${timeText(now)}`;
  const text = `${now < state.start ? "← " : ""}now${time}${now > state.end ? " →" : ""}`;
  const half = textWidth(text, "600 11px") / 2 + 6;
  return { text, half, x: clamp(frame.x(now), half, frame.width - half) };
}

function isUnderNowTag(x, width) {
  const tag = data.past && nowTag();
  return Boolean(tag) && Math.abs(x - tag.x) < tag.half + width / 2 + 2;
}

function drawPast(axisBottom) {
  const { text, half, x } = nowTag();
  const [at, bottom] = [frame.near(data.past.now), frame.tops.at(-1)];
  axisTicksLayer.append(
    upright("now-line", at, axisBottom - 6, axisBottom + 1),
    svg("rect", { class: "now-tag", x: x - half, y: axisBottom - 21, width: 2 * half, height: 16, rx: 3 }),
    svg("text", { class: "now-text", x, y: axisBottom - 9 }, text),
  );
  layers.grid.prepend(svg("rect", { class: "bygone", width: Math.max(0, at), height: bottom }));
  const mark = ([row, time]) => {
    const { y } = extent({ kind: "running", row, from: time, to: time });
    return svg("path", { class: "mishap", d: `M${frame.x(time)} ${y + 3}l-6 -10h12Z` });
  };
  layers.past.replaceChildren(
    upright("now-line", at, 0, bottom),
    ...data.past.blemishes.filter(([, time]) => frame.shows(time, time)).map(mark),
  );
}

// A strip under each bar, for as much of it as has happened.
function drawActuals(bars) {
  const { now } = data.past;
  const strips = bars
    .filter(({ kind, from, to }) => ["running", "overrun"].includes(kind) && from < now && frame.shows(from, to))
    .map((bar) => {
      const { x, y, width, height } = extent({ ...bar, to: Math.min(bar.to, now) });
      return box(x, y + height - 0.5, width, ACTUAL_HEIGHT);
    });
  return svg("path", { class: "actual", d: strips.join("") });
}

const mishapsOf = (step) => data.past?.blemishes.filter((each) => each[2] === step.index) ?? [];
