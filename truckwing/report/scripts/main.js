// Starts the parts that this report has.
"use strict";

const data = JSON.parse(byId("data").textContent);
const ground = data && unpackGround(data.ground);
const player = data && new Player(data, ground);
const search = data?.search && new SearchView(data.search, ground);
preparePrinting(() => player?.pointAt(undefined));
