// Starts the parts that this report has.
"use strict";

function linkToSections() {
  const sections = [...document.querySelectorAll("section")];
  if (sections.length < 3) return;
  document.querySelector("nav").append(...sections.map((section) => {
    // Not a link: in a notebook's frame, a fragment would load the notebook's own address.
    const button = element("button", "link", section.querySelector("h2").textContent);
    button.addEventListener("click", () => {
      section.tabIndex = -1;
      section.focus({ preventScroll: true });
      section.scrollIntoView();
    });
    return button;
  }));
}

const data = JSON.parse(byId("data").textContent);
const ground = data && unpackGround(data.ground);
const player = data && new Player(data, ground);
const search = data?.search && new SearchView(data.search, ground);
linkToSections();
preparePrinting(() => player?.pointAt(undefined));
