"use strict";

// Shows the report's entries one at a time, and sends each decision to the server.

/**
 * @typedef {object} ReviewItem
 * @property {string} name
 * @property {string | null} adapter
 * @property {"undecided" | "accepted" | "rejected"} decision
 * @property {string | null} reference The file that accepting writes, if it can be accepted.
 * @property {string} message
 */

const reviewSections = document.querySelectorAll("details");
const failureList = /** @type {HTMLSelectElement} */ (document.getElementById("failure"));
const notice = /** @type {HTMLElement} */ (document.getElementById("notice"));

const review = {
  /** @type {ReviewItem[]} In the order of `reviewSections`. */
  items: [],
  current: 0,
  /** The controls are disabled during a request, and once the review has ended. */
  isLocked: true,
  /** Says that the review has ended, or why the last request failed. */
  status: "",
};

/** @param {string} id */
function reviewButton(id) {
  return /** @type {HTMLButtonElement} */ (document.getElementById(id));
}

/** @param {ReviewItem["decision"]} decision */
function countOf(decision) {
  return review.items.filter((item) => item.decision === decision).length;
}

function drawReview() {
  const options = review.items.map((item, index) => {
    const section = reviewSections[index];
    section.hidden = index !== review.current;
    section.className = item.decision;
    /** @type {HTMLElement} */ (section.querySelector("summary b")).textContent = item.decision;
    const adapter = item.adapter === null ? "" : `, on ${item.adapter}`;
    return new Option(`${index + 1}. ${item.decision}: ${item.name}${adapter}`);
  });
  failureList.replaceChildren(...options);
  failureList.selectedIndex = review.current;

  const decisions = /** @type {const} */ (["accepted", "rejected", "undecided"]);
  const totals = decisions.map((decision) => `${countOf(decision)} ${decision}`);
  /** @type {HTMLElement} */ (document.querySelector("header p")).textContent = totals.join(", ");

  const item = review.items.at(review.current);
  const isOpen = !review.isLocked && item !== undefined && item.decision !== "accepted";
  const canAccept = isOpen && item.reference !== null;
  reviewButton("accept").disabled = !canAccept;
  reviewButton("reject").disabled = !isOpen;
  reviewButton("finish").disabled = review.isLocked;
  const lines = [
    review.status,
    canAccept ? `Accepting writes ${item.reference}` : "",
    item?.message,
  ];
  notice.textContent = lines.filter(Boolean).join("\n");
}

/** @param {number} index Wraps round at either end. */
function showFailure(index) {
  const count = reviewSections.length;
  review.current = (index + count) % count;
  closeInspector();
  drawReview();
}

function showNextUndecided() {
  const count = review.items.length;
  for (let step = 0; step < count; step++) {
    if (review.items[(review.current + step) % count].decision === "undecided") {
      showFailure(review.current + step);
      return;
    }
  }
}

/**
 * Sends a request, and shows the state that the server returns.
 * @param {"GET" | "POST"} method
 * @param {string} path
 */
async function askServer(method, path) {
  review.isLocked = true;
  drawReview();
  try {
    // The query holds the token.
    const response = await fetch(path + location.search, { method });
    if (!response.ok) {
      throw new Error(await response.text());
    }
    /** @type {unknown} */
    const state = await response.json();
    review.items = /** @type {{entries: ReviewItem[]}} */ (state).entries;
    review.isLocked = path === "/finish" || countOf("undecided") === 0;
    review.status = review.isLocked ? "The review is over. You can close this page." : "";
    showNextUndecided();
  } catch (error) {
    review.isLocked = false;
    review.status = `The request failed: ${error instanceof Error ? error.message : String(error)}`;
  }
  drawReview();
}

/** @type {[id: string, key: string, action: () => void][]} */
const REVIEW_CONTROLS = [
  ["previous", "p", () => showFailure(review.current - 1)],
  ["next", "n", () => showFailure(review.current + 1)],
  ["accept", "a", () => void askServer("POST", `/accept/${review.current}`)],
  ["reject", "r", () => void askServer("POST", `/reject/${review.current}`)],
  ["finish", "q", () => void askServer("POST", "/finish")],
];
for (const [id, key, action] of REVIEW_CONTROLS) {
  const button = reviewButton(id);
  button.addEventListener("click", (event) => {
    // The second click of a double click would decide a failure that has not been seen.
    const isDecision = id === "accept" || id === "reject";
    if (!isDecision || event.detail <= 1) {
      action();
    }
  });
  onKey(key, (event) => {
    // Ignore auto-repeat, which would decide failures that have not been seen.
    if (!event.repeat) {
      button.click();
    }
  });
}
failureList.addEventListener("change", () => {
  showFailure(failureList.selectedIndex);
  // While the list has the focus, it would take the shortcut keys for type-ahead search.
  failureList.blur();
});

void askServer("GET", "/state");
