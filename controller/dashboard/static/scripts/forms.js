// Carries out what a form asks for, and says in words how that went.

import { Problem, Unreachable } from "./api.js";
import { update } from "./dom.js";
import { sentence } from "./format.js";
import { hurry } from "./polling.js";

export const valuesOf = (form) => Object.fromEntries(new FormData(form));

export function say(form, words, kind = "") {
  const message = form.querySelector(".message");
  message.dataset.kind = kind;
  update(message, words);
}

/** An event handler that runs `action`, which may return what to say of its success. */
export const attempt = (form, action) => async (event) => {
  event.preventDefault();
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  say(form, "");
  try {
    say(form, await action(valuesOf(form)), "done");
  } catch (error) {
    say(form, inWords(error), "failed");
  } finally {
    form.ariaBusy = null;
    hurry();
  }
};

function inWords(error) {
  if (error instanceof Unreachable)
    return "No answer from the controller. Check the list once it is back.";
  if (!(error instanceof Problem)) throw error;
  return sentence(error.status === 409 ? `refused: ${error.message}` : error.message);
}
