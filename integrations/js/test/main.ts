// All the tests, in one process so that they share a browser. tools/test.js runs this in a project
// that has the packed package installed.

import { after, describe } from "node:test";

import { launch, serve } from "./browser.js";
import { testDemo } from "./demo.js";
import { testEngines } from "./engines.js";
import { testRecipe } from "./recipe.js";
import { testReview } from "./review.js";

const { server, origin } = await serve();
const browser = await launch();

describe("tangentless", () => {
  after(async () => {
    await browser.close();
    server.close();
  });
  testEngines(browser, origin);
  testDemo(browser);
  testReview(browser);
  testRecipe();
});
