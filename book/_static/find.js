// Search by phrase. Sphinx's index knows single words, so this ranks and quotes its hits from the
// pages' prose, and then marks the phrase on the page that the reader opens.

const WORD = /[\p{L}\p{N}_]+(?:&\p{L}+)?/gu;
const WHOLE = 3;  // a word as short as this, such as VaR, is not taken for the start of another

/** A pattern for some words, as a phrase or else singly. Each may be hyphenated or inflected. */
function pattern(roots, { singly = false } = {}) {
  // A Greek letter stands beside others in a formula.
  if (/^\p{Script=Greek}$/u.test(roots)) return new RegExp(roots, "giu");
  const words = (roots.match(WORD) ?? []).map((root) => {
    const word = root + (root.length > WHOLE ? "\\p{L}*" : /\p{L}$/u.test(root) ? "s?" : "");
    const letter = new DOMParser().parseFromString(`&${root};`, "text/html").body.textContent;
    return /^\p{Script=Greek}$/u.test(letter) ? `(?:${word}|${letter})` : word;
  });
  const between = singly ? "|" : "(?:['’]s)?[\\s\\p{P}]+";
  return new RegExp(`(?<![\\p{L}\\p{N}])(?:${words.join(between) || "$^"})(?![\\p{L}\\p{N}])`, "giu");
}

/** The start that a word shares with its stem, and so with its other forms. */
function root(word) {
  const stem = new Stemmer().stemWord(word);
  let length = WHOLE + 1;
  while (length < stem.length && stem[length] == word[length]) length++;
  return word.slice(0, length);
}

/** How well a page's prose answers a phrase, and its best section for it. */
function weigh(page, phrase) {
  const sections = PROSE[page].map((section) => ({
    ...section,
    count: section.text.match(phrase)?.length ?? 0,
    isTitled: section.heading.search(phrase) >= 0,
  }));
  const count = sections.reduce((sum, section) => sum + section.count, 0);
  const titled = sections.find((section) => section.isTitled);
  const score = Math.log2(1 + count) + (titled ? 2 : 0) + (sections[0].isTitled ? 2 : 0);
  return {
    score: page.includes("/reference/") ? score / 2 : score,  // a chapter teaches it
    section: titled ?? sections.find((section) => section.count),
  };
}

/** The hits, best first: a name of the package, a term's own places, and then by the prose. */
function hits(words, roots) {
  const TERM = 50, NAME = 49;  // Sphinx gives a glossary term from 50 to 100
  const phrase = pattern(roots), anyWord = pattern(roots, { singly: true });
  // Sphinx would list every page that has a lone Latin letter of the query.
  const indexed = words.filter((word) => !/^\w$/.test(word)).join(" ");
  const known = indexed ? Search._performSearch(...Search._parseQuery(indexed)).reverse() : [];
  localStorage.removeItem("sphinx_highlight_terms");

  const found = known.filter(([, , , kind]) => kind).map(([page, title, anchor, kind]) => {
    const isExact = `.${title}`.toLowerCase().endsWith(`.${words.join(".")}`);
    return { page, title, anchor, kind, score: isExact ? NAME : 0.1 };
  });
  Search._index.docnames.forEach((page, k) => {
    const hit = known.find(([name, , , kind]) => name == page && !kind);
    const whole = weigh(page, phrase);
    if (!hit && !whole.section) return;
    const isTerm = hit?.[4] >= TERM;
    const own = isTerm && PROSE[page].find((section) => `#${section.id}` == hit[2]);
    const section = own || whole.section || weigh(page, anyWord).section || PROSE[page][0];
    found.push({
      page,
      title: Search._index.titles[k],
      anchor: `?find=${encodeURIComponent(roots)}#${section.id}`,
      quote: excerpt(section.text, section.text.search(phrase) >= 0 ? phrase : anyWord),
      score: whole.score + (isTerm ? hit[4] : 0),
    });
  });
  return found.sort((a, b) => b.score - a.score);
}

/** A paragraph with the text around the first match, in which the matches are marked. */
function excerpt(text, words) {
  const LENGTH = 240, start = Math.max(text.search(words) - LENGTH / 2, 0);
  const part = `${start ? "…" : ""}${text.substr(start, LENGTH)}${start + LENGTH < text.length ? "…" : ""}`;
  const paragraph = element("p", { className: "context" });
  part.split(new RegExp(`(${words.source})`, words.flags)).forEach((piece, k) => {
    paragraph.append(k % 2 ? element("mark", { textContent: piece }) : piece);
  });
  return paragraph;
}

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function list(query) {
  const words = query.toLowerCase().replace(/['’]s\b/g, "").match(WORD) ?? [];
  const found = hits(words, words.map(root).join(" "));
  for (const { page, title, anchor, kind, quote } of found) {
    const item = Search.output.appendChild(element("li"));
    item.append(element("a", { href: `${page}.html${anchor}`, innerHTML: title }), quote ?? ` (${kind})`);
  }
  document.getElementById("search-progress")?.replaceChildren();
  _finishSearch(found.length);
}

/** Where the words stand in the article, even across a link or in a formula. */
function ranges(words) {
  const walker = document.createTreeWalker(document.querySelector("article.bd-article"), NodeFilter.SHOW_TEXT);
  const pieces = [];
  let text = "";
  while (walker.nextNode()) {
    const node = walker.currentNode, isSymbol = node.parentElement.closest("mjx-container");
    pieces.push({ node, start: text.length });
    text += isSymbol ? `${node.data} ` : node.data;
  }
  const place = (index) => pieces.findLast((piece) => piece.start <= index);
  return [...text.matchAll(words)].map((match) => {
    const end = match.index + match[0].length, first = place(match.index), last = place(end - 1);
    const range = new Range();
    range.setStart(first.node, match.index - first.start);
    range.setEnd(last.node, Math.min(end - last.start, last.node.length));
    return range;
  });
}

/** Mark the words, and go to the first of them in the section that the address names. */
async function mark(roots) {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const phrases = ranges(pattern(roots));
  const found = phrases.length ? phrases : ranges(pattern(roots, { singly: true }));
  if (window.Highlight) CSS.highlights.set("found", new Highlight(...found));
  const places = found.map((range) => range.startContainer.parentElement);
  places.forEach((place) => place.closest("mjx-container")?.classList.add("found"));

  const section = document.getElementById(location.hash.slice(1));
  const inside = places.filter((place) => section?.contains(place));
  const first = inside.find((place) => !place.closest(".cell_input")) ?? inside[0] ?? places[0];
  for (let fold = first; (fold = fold?.closest("details:not([open])")); ) fold.open = true;
  const isReturn = performance.getEntriesByType("navigation")[0]?.type == "back_forward";
  if (!isReturn) first?.scrollIntoView({ block: "center", behavior: "instant" });
}

document.addEventListener("readystatechange", () => {
  if (document.readyState == "interactive" && typeof PROSE != "undefined") Search.query = list;
});
window.addEventListener("load", () => {
  const roots = new URLSearchParams(location.search).get("find");
  if (roots) mark(roots);
});
