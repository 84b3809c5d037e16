// Asks for the API's token.

import { hasToken, useToken } from "./api.js";
import { find, update } from "./dom.js";

const dialog = find("#login");
const form = find("#login form");

/** Resolves once the dialog has closed. */
export function askForToken() {
  update(find("#login .message"), hasToken() && "The controller does not accept that token.");
  form.reset();
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  // No token has other characters, and a header cannot carry them all.
  useToken(form.elements.token.value.trim().replace(/[^!-~]/g, "?"));
  dialog.close();
});
