// Small repairs to the theme, for phones and for paper.
document.addEventListener("DOMContentLoaded", () => {
  // On a phone, a table of words shows each row as a list, and each cell needs its heading.
  for (const table of document.querySelectorAll("article table.table")) {
    const headings = [...table.querySelectorAll("thead th")].map((cell) => cell.textContent.trim());
    table.classList.toggle("as-list", headings.length > 2);
    for (const cell of table.querySelectorAll("td")) {
      cell.dataset.heading = headings[cell.cellIndex];
      cell.classList.toggle("empty", !cell.textContent.trim());
    }
  }
});

// Paper is white, whatever the screen's theme, and shows the solutions.
window.addEventListener("beforeprint", () => {
  document.querySelectorAll("details.solution").forEach((fold) => fold.open = true);
  const page = document.documentElement.dataset, theme = page.theme;
  page.theme = "light";
  window.addEventListener("afterprint", () => page.theme = theme, { once: true });
});

// Whatever is wider than its frame says that it scrolls.
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const observer = new ResizeObserver((changes) => {
    for (const { target } of changes) {
      const isCut = target.scrollWidth > target.clientWidth + 1;
      requestAnimationFrame(() => target.classList.toggle("scrolls", isCut));
    }
  });
  const frames = ".output.text_html:has(table), .pst-scrollable-table-container, div.math mjx-container, pre";
  document.querySelectorAll(`article :is(${frames})`).forEach((frame) => observer.observe(frame));
});

// The drawer with a page's contents would cover the section that was asked for.
document.addEventListener("click", ({ target }) => {
  target.closest("a[href^='#']")?.closest("dialog")?.close();
});
