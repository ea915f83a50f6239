// A result of the search opens at the words that were asked for, and marks them.
// Sphinx would mark them by itself, but not under this theme, and it does not scroll to them.

// In the address, as a browser may keep a separate storage for each page on the disk.
function passWordsOn(results, words) {
  const observer = new MutationObserver(() => {
    for (const link of results.querySelectorAll("a")) {
      link.search = new URLSearchParams({ highlight: words });
    }
  });
  observer.observe(results, { childList: true, subtree: true });
}

// A heading with all the words is best, then the first passage with them, then any one word.
function bestMark(words) {
  const marks = [...document.querySelectorAll("article .highlighted")];
  const inside = (selector) => (mark) =>
    mark.closest(selector)?.textContent.toLowerCase().includes(words.toLowerCase());
  return marks.find(inside("h1, h2, h3")) ?? marks.find(inside("p, pre, td")) ?? marks[0];
}

async function showWords(words) {
  await window.MathJax?.startup?.promise; // a mark in its source would break a formula
  SphinxHighlight.highlightSearchWords();
  await new Promise((resolve) => setTimeout(resolve, 20)); // Sphinx marks them after 10 ms
  await document.fonts.ready;

  const target = document.querySelector(":target");
  const place = target ?? bestMark(words);
  place?.closest("details")?.setAttribute("open", "");
  place?.scrollIntoView({ block: target ? "start" : "center", behavior: "instant" });
}

const address = new URLSearchParams(location.search);
if (address.has("q")) {
  addEventListener("DOMContentLoaded", () =>
    passWordsOn(document.getElementById("search-results"), address.get("q")),
  );
} else if (address.has("highlight")) {
  addEventListener("load", () => showWords(address.get("highlight")));
}
