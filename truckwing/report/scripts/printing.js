// Printing: the whole report with its stop lists open, or one driver's list alone.
"use strict";

function preparePrinting(redraw) {
  let opened = [];
  addEventListener("beforeprint", () => {
    opened = [...document.querySelectorAll("details.stops:not([open])")];
    opened.forEach((list) => (list.open = true));
    redraw();
  });
  addEventListener("afterprint", () => {
    opened.forEach((list) => (list.open = false));
    document.querySelectorAll(".printed-alone").forEach((list) => list.classList.remove("printed-alone"));
  });
  for (const button of document.querySelectorAll("[data-print]")) {
    button.addEventListener("click", () => {
      button.closest("details")?.classList.add("printed-alone");
      print();
    });
  }
}
