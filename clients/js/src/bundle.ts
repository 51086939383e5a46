// The element and the loop in one file, for a page with no bundler.

export * from "./element/index.js";
export * from "./index.js";
