function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const text = row => row.cells[heading.cellIndex].textContent;
  const compare = heading.classList.contains("number")
    ? (a, b) => parseFloat(a) - parseFloat(b)
    : (a, b) => a.localeCompare(b, "en", {numeric: true});
  // Empty cells go last in both directions.
  const rows = [...body.rows].sort((a, b) => !text(a) - !text(b) || sign * compare(text(a), text(b)));
  body.append(...rows);
}
for (const heading of document.querySelectorAll(".scroll th")) {
  heading.onclick = () => sortBy(heading);
  heading.onkeydown = event => event.key === "Enter" && sortBy(heading);
}
