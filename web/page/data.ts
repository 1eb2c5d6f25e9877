// The package's tables and the first views, which the build writes into the page.

import { byId } from "./dom.js";
import type { Data } from "./types.js";

export const data: Data = JSON.parse(byId("data").textContent);
