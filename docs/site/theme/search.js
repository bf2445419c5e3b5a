// Lists the sections that hold every word. MkDocs's own search needs a web server.
const query = new URLSearchParams(location.search).get("q") ?? "";
// A final s is dropped, so that "budgets" finds "budget".
const wordsOf = (text) =>
  text.toLowerCase().split(/\s+/).filter(Boolean).map((word) => word.replace(/(?<=\w{3})s$/, ""));
const words = wordsOf(query);
// A word may be the start of a longer one, but "cut" does not find "execute".
const patterns = words.map(
  (word) => new RegExp(`(?<![a-z])${word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}`, "gi"),
);
const counts = (text) => patterns.map((pattern) => text.match(pattern)?.length ?? 0);

// The glossary's definition comes first, and then the manual, the API's entries and other files.
function group({ location, terms = [] }) {
  if (terms.some((term) => wordsOf(term).join() === words.join())) return 0;
  if (location.startsWith("repository/")) return 3;
  return /^api\.html#(hcbench|hcsolvers)\b/.test(location) ? 2 : 1;
}

const heading = ({ title, location }) => `${title} (${location.split(".html")[0]})`;

// A whole word counts more than the start of one, so "solve" prefers "Solve" to "Solvers".
function titleScore(title) {
  const whole = wordsOf(title.replace(/[.,:()]/g, " "));
  return counts(title).filter(Boolean).length + words.filter((word) => whole.includes(word)).length;
}

// Within a group, the words in the title count first, and then the mentions of the rarest word.
const hits = searchIndex
  .map((part) => ({
    ...part,
    group: group(part),
    inTitle: titleScore(heading(part)),
    mentions: Math.min(...counts(`${part.title} ${part.text}`)),
  }))
  .filter((hit) => words.length && hit.mentions)
  .sort((a, b) => a.group - b.group || b.inTitle - a.inTitle || b.mentions - a.mentions);

const add = (parent, tag, properties) =>
  parent.appendChild(Object.assign(document.createElement(tag), properties));
const found = document.getElementById("found");
add(found, "p", { textContent: `Sections that mention “${query}”: ${hits.length}` });
for (const hit of hits) {
  const { location: href, text, terms } = hit;
  const from = terms ? 0 : Math.max(0, text.search(patterns[0]) - 60);
  const to = terms ? text.length : from + 220;
  const excerpt = `${from ? "…" : ""}${text.slice(from, to)}${to < text.length ? "…" : ""}`;
  add(add(found, "h3"), "a", { href, textContent: heading(hit) });
  add(found, "p", { textContent: excerpt });
}
