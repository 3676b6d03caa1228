// The front page's first button leads to the chapter that this browser last ran.
addEventListener("pageshow", () => {
  const last = localStorage.getItem(`dkflab ${new URL(".", location).pathname}`);
  const link = [...document.querySelectorAll(".card .button")].find((a) => new URL(a.href).searchParams.get("path") === last);
  if (!last || !link) return;
  const number = link.closest(".card").querySelector("h4").textContent.match(/^(\w+) ·/)?.[1];
  const textContent = number ? `Continue chapter ${number}` : "Continue";
  Object.assign(document.querySelector(".hero .main"), { href: link.href, textContent });
});
