// Lays the page out for one landscape sheet, and shrinks it if it is too tall.

// What both A4 and Letter have inside the margins of print.css.
const SHEET = { width: 975, height: 710 };
const MOST_PRINTED_ENTRIES = 10;

function setPrinting(isPrinting) {
  if (isPrinting === state.isPrinting) return;
  state.isPrinting = isPrinting;
  const { classList, style } = document.body;
  classList.toggle("printing", isPrinting);
  style.zoom = "";
  pointAt(null);
  if (!isPrinting) return redraw();

  shortenList();
  // A sheet that is shrunk is laid out wider first, so that it still fills the paper.
  let scale = 1;
  for (let round = 0; round < 2; round++) {
    style.setProperty("--sheet-width", `${Math.floor(SHEET.width / scale)}px`);
    layOut(document.body.getBoundingClientRect().top + SHEET.height / scale);
    scale = Math.min(scale, SHEET.height / document.body.offsetHeight);
  }
  draw();
  style.zoom = scale;
}

function shortenList() {
  const first = clamp(state.picked - 2, 0, Math.max(0, entries.length - MOST_PRINTED_ENTRIES));
  entries.forEach((entry, index) =>
    entry.classList.toggle("off-sheet", index < first || index >= first + MOST_PRINTED_ENTRIES),
  );
  let hasEntries = false;
  for (const element of [...byId("list").querySelectorAll("h3, button")].reverse()) {
    if (element.matches("h3")) element.classList.toggle("off-sheet", !hasEntries);
    hasEntries = element.matches("button") && (hasEntries || !element.matches(".off-sheet"));
  }
  const rest = entries.length - MOST_PRINTED_ENTRIES;
  byId("sheet-rest")?.remove();
  if (rest > 0)
    entries.at(-1).after(html("p", { id: "sheet-rest", class: "muted" }, `and ${rest} more in the file`));
}

addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
matchMedia("print").addEventListener("change", (event) => setPrinting(event.matches));
