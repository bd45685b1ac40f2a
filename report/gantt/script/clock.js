// Times as the terminal writes them (grammar/wording.py), and the ticks of the axis.

const { clock } = data;
const [TICK_TOP, TICK_BOTTOM] = clock.tick.map(BigInt);
const TICK = Number(TICK_TOP) / Number(TICK_BOTTOM);
const TICK_SECONDS = TICK * clock.units[clock.unit];
const DAY = clock.units.d;
const isDated = clock.origin !== null;

// The exact decimal of a fraction where there is one, else four places.
function decimal(top, bottom) {
  const places = (top * 10n ** 18n) % bottom === 0n ? 18 : 4;
  const scaled = (2n * top * 10n ** BigInt(places) + bottom) / (2n * bottom);
  const digits = String(scaled).padStart(places + 1, "0");
  return `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, "");
}

const timeText = (ticks) => `${decimal(BigInt(ticks) * TICK_TOP, TICK_BOTTOM)} ${clock.unit}`;

// "20 min" where the plant's own unit would need endless decimals.
function lengthText(ticks) {
  const seconds = BigInt(ticks) * TICK_TOP * BigInt(clock.units[clock.unit]);
  for (const [unit, size] of Object.entries(clock.units).reverse()) {
    const bottom = TICK_BOTTOM * BigInt(size);
    const isExact = (seconds * 10n ** 9n) % bottom === 0n;
    if (size <= clock.units[clock.unit] && isExact) return `${decimal(seconds, bottom)} ${unit}`;
  }
  return timeText(ticks);
}

// The plant's clock has no time zone, so the reader's must not come into it.
function dateOf(ticks) {
  const date = new Date(1000 * Math.round(clock.origin + ticks * TICK_SECONDS));
  const [weekday, day, month, year, time] = date.toUTCString().split(/,? /);
  return {
    day: `${weekday} ${date.toISOString().slice(0, 10)}`,
    shortDay: `${Number(day)} ${month}`,
    year,
    time: time.replace(/:00$/, ""),
    fullTime: time,
  };
}

function dateText(ticks) {
  const { day, time } = dateOf(ticks);
  return `${day} ${time}`;
}

function momentText(ticks) {
  if (ticks === Infinity) return "never";
  return isDated ? `${timeText(ticks)} (${dateText(ticks)})` : timeText(ticks);
}

// Where there is no room for the date. A weekday will do for the week after the cursor.
function briefMomentText(ticks) {
  if (!isDated) return timeText(ticks);
  const { day, shortDay, time } = dateOf(ticks);
  const isNear = (ticks - state.cursor) * TICK_SECONDS < 6 * DAY;
  return `${timeText(ticks)} (${isNear ? day.slice(0, 3) : shortDay} ${time})`;
}

function multiples(step, start, end) {
  const first = Math.ceil(start / step);
  return Array.from({ length: Math.floor(end / step) - first + 1 }, (_, index) => (first + index) * step);
}

function numberedTicks(start, end, least) {
  const power = 10 ** Math.floor(Math.log10(least * TICK));
  const step = power * [1, 2, 5, 10, 20].find((factor) => factor * power >= least * TICK * (1 - 1e-9));
  return multiples(step, Math.max(0, start * TICK), end * TICK).map((value) => ({
    time: value / TICK,
    label: String(Number(value.toPrecision(15))),
  }));
}

function calendarTicks(start, end, least) {
  let step =
    clock.calendar_steps.find((seconds) => seconds >= least * TICK_SECONDS) ?? clock.calendar_steps.at(-1);
  while (step < least * TICK_SECONDS) step *= 2;
  const lead = clock.origin - 4 * DAY; // From the midnight of a Monday.
  return multiples(step, lead + Math.max(0, start) * TICK_SECONDS, lead + end * TICK_SECONDS).map(
    (seconds) => {
      const time = (seconds - lead) / TICK_SECONDS;
      const date = dateOf(time);
      if (step >= DAY) return { time, label: date.shortDay, heading: date.year };
      return { time, label: step < 60 ? date.fullTime : date.time, heading: date.day };
    },
  );
}

const axisTicks = isDated ? calendarTicks : numberedTicks;
