export type { Ability, Channel, Token } from "./api.js";
export { Confirmation, type Options } from "./confirmation.js";
export { referenceOf } from "./reference.js";
export type { FullState, Notice, Saved, Screen, State, Trouble } from "./state.js";
export { findCode, formatPhone, parseCode, parsePhone } from "./typed-input.js";
