// The stretches of a recording that are known to be damaged.

/** @import { Span } from "./types.js" */

const MOST_SPANS = 1024;
/** Times are rounded, so spans that are this near touch. */
const TOUCH_SECONDS = 1e-3;

/**
 * Adds a span to sorted ones, joined with those that it touches. Of too many, the nearest two are joined.
 * @param {Span[]} spans
 * @param {Span} span
 */
export function addSpan(spans, { start, end }) {
  const first = spans.findLastIndex((span) => span.end < start - TOUCH_SECONDS) + 1;
  const after = spans.findLastIndex((span) => span.start <= end + TOUCH_SECONDS) + 1;
  if (first < after)
    [start, end] = [Math.min(start, spans[first].start), Math.max(end, spans[after - 1].end)];
  spans.splice(first, after - first, { start, end });
  if (spans.length <= MOST_SPANS) return;
  const gaps = spans.slice(1).map((span, at) => span.start - spans[at].end);
  const at = gaps.indexOf(Math.min(...gaps));
  spans.splice(at, 2, { start: spans[at].start, end: spans[at + 1].end });
}
