
"use strict";
const filters = document.querySelector(".filters");
const claims = [...document.querySelectorAll(".claim")];
const texts = new Map(claims.map((claim) => [claim, claim.textContent.toLowerCase()]));

function applyFilters() {
  const words = filters.elements.text.value.toLowerCase().split(/\s+/);
  for (const claim of claims) {
    const fits = ["verdict", "evidence", "section"].every(
      (key) => ["", ...claim.dataset[key].split(" ")].includes(filters.elements[key].value));
    claim.hidden = !(fits && words.every((word) => texts.get(claim).includes(word)));
  }
  for (const part of document.querySelectorAll(".part")) {
    part.hidden = !part.querySelector(".claim:not([hidden])");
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

// A cell of the scorecard shows just the claims that it counts.
function showScore({ section, score }) {
  const isVerdict = ["not_reproduced", "none"].includes(score);
  filters.elements.text.value = "";
  filters.elements.section.value = section;
  filters.elements.verdict.value = isVerdict ? score : "reproduced";
  filters.elements.evidence.value = isVerdict ? "" : score;
  applyFilters();
  document.getElementById("the.claims").scrollIntoView();
}

if (filters) {
  filters.hidden = false;
  filters.addEventListener("input", applyFilters);
  filters.addEventListener("reset", () => setTimeout(applyFilters));
  filters.addEventListener("submit", (event) => event.preventDefault());
  addEventListener("hashchange", () => reveal(location.hash));
  addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (link?.dataset.score) {
      event.preventDefault();
      showScore(link.dataset);
    } else if (link) reveal(link.hash);
  });
  applyFilters();
  reveal(location.hash);
}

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
