import { useLoader } from "@react-three/fiber";
import { useLayoutEffect } from "react";
import { applyTangentless } from "tangentless/three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

export function Model({ url }: { url: string }) {
  const { scene } = useLoader(GLTFLoader, url);
  useLayoutEffect(() => applyTangentless(scene, { deleteTangents: true }), [scene]);
  return <primitive object={scene} />;
}
