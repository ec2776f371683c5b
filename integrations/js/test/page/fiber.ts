// The WebGLRenderer page, with a step that loads the model through the README's React component.

import { createRoot } from "@react-three/fiber";
import { createElement, Suspense } from "react";

import { Model } from "../../examples/fiber.js";
import { replaceModel } from "./three-scene.js";
import { steps } from "./three.js";

steps["mount the README's example"] = async (stage) => {
  const root = createRoot(document.createElement("canvas"));
  await root.configure({ frameloop: "never", size: { width: 1, height: 1, top: 0, left: 0 } });
  const model = createElement(Model, { url: stage.request.url });
  const { scene } = root.render(createElement(Suspense, null, model)).getState();
  while (scene.children.length === 0) {
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  replaceModel(stage, scene.children[0]);
};
