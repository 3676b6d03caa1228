// The contents beside a chapter: open where there is room, and marking the section that is being read.
(() => {
  const list = document.querySelector(".side details");
  const isWide = matchMedia("(min-width: 72rem)");
  const fit = () => (list.open = isWide.matches);
  isWide.addEventListener("change", fit);
  fit();

  const links = [...list.querySelectorAll("a")];
  const heading = (link) => document.getElementById(link.getAttribute("href").slice(1));
  function mark() {
    // The last heading may never reach the top.
    const line = scrollY + innerHeight >= document.documentElement.scrollHeight - 2 ? innerHeight : 120;
    const current = links.findLast((link) => heading(link).getBoundingClientRect().top < line) ?? links[0];
    if (!current || current.ariaCurrent) return;
    for (const link of links) link.ariaCurrent = link === current ? "location" : null;
    const side = list.parentElement;
    side.scrollTop = current.offsetTop - side.clientHeight / 2;
  }
  addEventListener("scroll", mark, { passive: true });
  mark();
})();
