// Not every browser opens a folded table when a link leads into it.
for (const link of document.querySelectorAll('a[href^="#"]')) {
  link.onclick = () => document.getElementById(link.hash.slice(1))?.closest("details")?.setAttribute("open", "");
}
