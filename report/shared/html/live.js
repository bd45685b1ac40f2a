// Reads the news beside the page, and reloads when there is a new edition. A chart keeps the reader's place
// by filling in the `detail` of a "leaving" event, which comes back in a "returning" event.

(() => {
  "use strict";
  const MILLISECONDS_BETWEEN_LOOKS = 400;
  const MILLISECONDS_OF_SILENCE = 15_000;
  let latest = {};
  const box = document.getElementById("news");
  const key = `batchproof ${location.pathname}`;
  let store = null;
  try {
    store = sessionStorage;
  } catch {
    // A browser that blocks cookies blocks this too. The page then follows without keeping its place.
  }
  const kept = JSON.parse(store?.getItem(key) ?? "{}");

  function say(text, isCurrent) {
    if (box.textContent !== text) box.textContent = text;
    box.className = isCurrent ? "" : "banner warn";
    document.body.classList.toggle("outdated", !isCurrent);
  }

  window.batchproofNews = ({ edition, text, isCurrent, written }) => {
    if (written !== latest.written) latest = { written, seen: Date.now() }; // The two clocks may differ.
    if (isCurrent && Date.now() - latest.seen > MILLISECONDS_OF_SILENCE) {
      return say("The watch has gone silent, so this may be out of date.", false);
    }
    if (edition === box.dataset.edition) return say(text, isCurrent);
    say("The file has another result now.", false);
    if (edition === kept.reloadedFor) return; // Once is enough, if the page and its news disagree.
    kept.reloadedFor = edition;
    location.reload();
  };

  function look() {
    const script = document.createElement("script");
    script.src = `${box.dataset.news}?${Date.now()}`;
    script.onload = () => script.remove();
    script.onerror = () => {
      script.remove();
      say("The watch has ended, so this may be out of date.", !document.body.classList.contains("outdated"));
    };
    document.head.append(script);
  }

  addEventListener("pagehide", () => {
    dispatchEvent(new CustomEvent("leaving", { detail: kept }));
    store?.setItem(key, JSON.stringify(kept));
  });
  dispatchEvent(new CustomEvent("returning", { detail: kept }));
  document.addEventListener("visibilitychange", look); // A hidden tab's timers are slowed down.
  setInterval(look, MILLISECONDS_BETWEEN_LOOKS);
  look();
})();
