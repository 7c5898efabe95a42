
"use strict";
const filters = document.querySelector(".filters");
const items = [...document.querySelectorAll(".item")];
const claims = items.filter((item) => item.matches(".claim"));
const texts = new Map(items.map((item) => [item, item.textContent.toLowerCase()]));

function applyFilters() {
  const words = filters.elements.text.value.toLowerCase().split(/\s+/);
  for (const item of items) {
    const fits = ["verdict", "evidence", "section"].every(
      (key) => ["", item.dataset[key]].includes(filters.elements[key].value));
    item.hidden = !(fits && words.every((word) => texts.get(item).includes(word)));
  }
  for (const part of document.querySelectorAll(".part")) {
    part.hidden = !part.querySelector(".item:not([hidden])");
  }
  const shown = claims.filter((claim) => !claim.hidden).length;
  filters.querySelector("[role=status]").textContent = `Showing ${shown} of ${claims.length} claims.`;
}

// A link must reach its claim even when that is closed or filtered out.
function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target) return;
  if (target.closest("[hidden]")) {
    filters.reset();
    applyFilters();
  }
  if (target.matches(".claim")) target.open = true;
  target.scrollIntoView();
}

filters.hidden = false;
filters.addEventListener("input", applyFilters);
filters.addEventListener("reset", () => setTimeout(applyFilters));
filters.addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", () => reveal(location.hash));
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (link) reveal(link.hash);
});
applyFilters();
reveal(location.hash);

// The frames were computed when the report was built. This only picks one.
for (const panel of document.querySelectorAll(".sliders")) {
  const atlas = JSON.parse(panel.dataset.atlas);
  const [d, mu] = panel.querySelectorAll("input");
  const show = () => {
    const frame = { d: atlas.d[d.value], mu: atlas.mu[mu.value], ...atlas.frames[d.value][mu.value] };
    for (const label of panel.querySelectorAll("[data-shows]")) {
      label.textContent = frame[label.dataset.shows];
    }
    for (const slider of [d, mu]) slider.setAttribute("aria-valuetext", frame[slider.name]);
    panel.querySelector(".state").setAttribute("d", frame.path);
    panel.querySelector(".state").setAttribute("class", `state ${frame.outcome}`);
  };
  d.hidden = mu.hidden = false;
  panel.addEventListener("input", show);
  show();
}
