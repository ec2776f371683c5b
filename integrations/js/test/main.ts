// All the tests. tools/test.js runs this in scratch/, where it has installed the packed package.

import { after, describe } from "node:test";

import { serve } from "./browser.js";
import { testDemo } from "./demo.js";
import { testEngines } from "./engines.js";
import { makeModels } from "./models.js";
import { testPackage } from "./package.js";
import { testRecipe } from "./recipe.js";
import { testReview } from "./review.js";

const { server, origin } = await serve();
const models = await makeModels();

// A suite keeps about one core busy, so two run at once. Within each, tests run in order.
describe("tangentless", { concurrency: 2 }, () => {
  after(() => server.close());
  testEngines(origin, models);
  testDemo();
  testRecipe();
  testReview();
  testPackage();
});
