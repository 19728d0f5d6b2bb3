// Defines <polyadic-video>.

import { PolyadicVideoElement } from "./lib/element.js";

if (!customElements.get("polyadic-video")) customElements.define("polyadic-video", PolyadicVideoElement);

export { PolyadicVideoElement };
