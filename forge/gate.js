// The workflow validator. Jira can call only a hosted function for it, so these lines pass its question on.

import { invokeRemote } from "@forge/api";

import { pathPrefix } from "./settings.js";

const NOT_APPROVED =
  "This issue lacks the approval that this transition needs, or this screen changes a field that the approval covers. " +
  "See Approvals on the issue.";
const NO_ANSWER = "Countersign could not confirm the approval, so the issue was not moved. Try again in a moment.";

/**
 * Anything but a clear yes refuses the transition.
 * @param {{issue?: {key?: string}, configuration?: unknown, transition?: unknown}} event
 * @returns {Promise<{result: boolean, errorMessage?: string}>}
 */
export async function validate({ issue, configuration, transition }) {
  try {
    const response = await invokeRemote("countersign", {
      path: `${pathPrefix}/forge/gate`,
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ issue: { key: issue?.key }, configuration, transition }),
    });
    const { result } = response.ok ? await response.json() : { result: undefined };
    return result === true ? { result } : { result: false, errorMessage: result === false ? NOT_APPROVED : NO_ANSWER };
  } catch {
    return { result: false, errorMessage: NO_ANSWER };
  }
}
