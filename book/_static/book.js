// Small repairs to the theme, for phones, for paper and for search.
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

// A search hit in the glossary opens at the entry that holds the word.
window.addEventListener("load", () => {
  const stem = new URLSearchParams(location.search).get("find");
  const entries = [...document.querySelectorAll("#glossary section section")];
  if (stem) entries.find((entry) => entry.textContent.toLowerCase().includes(stem))?.scrollIntoView();
});

/** A formula as plain text: Greek letters as themselves, and no other TeX. */
function spelt(tex) {
  const letter = (command, name) => {
    const text = new DOMParser().parseFromString(`&${name};`, "text/html").body.textContent;
    return text.length == 1 ? text : "";
  };
  return tex.replace(/\\([a-zA-Z]+)/g, letter).replace(/\\.|[{}]/g, "");
}

if (location.pathname.endsWith("/search.html")) {
  document.addEventListener("readystatechange", () => {
    if (document.readyState != "interactive") return;
    // A page is listed once, at its best hit. The reference's many objects are all listed.
    const search = Search._performSearch, page = ([name, , , kind]) => kind ? null : name;
    Search._performSearch = (query, stems, ...rest) => {
      const hits = search(query, stems, ...rest);  // the best comes last
      const inGlossary = hits.filter(([name]) => name.endsWith("/glossary"));
      inGlossary.forEach((hit) => hit[2] ||= `?find=${encodeURIComponent([...stems][0])}`);
      const isBest = (hit, k) => !hits.slice(k + 1).some((better) => page(better) == page(hit));
      return hits.filter((hit, k) => !page(hit) || isBest(hit, k));
    };
    // A hit would quote the page's source, where formulas are still TeX. Let it quote the prose.
    const toText = Search.htmlToText;
    Search.htmlToText = (source, anchor) => {
      const page = new DOMParser().parseFromString(source, "text/html");
      const other = "div.math, .cell_input, details.hide, .onlyprint, .header-article-items";
      page.querySelectorAll(other).forEach((part) => part.remove());
      page.querySelectorAll(".math").forEach((part) => part.textContent = spelt(part.textContent));
      const section = anchor?.startsWith("#") ? anchor : "";
      return toText(page.documentElement.outerHTML, section).replace(/\s+/g, " ");
    };
  });
}
