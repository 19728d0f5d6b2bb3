/** What a file's first stream header and its metadata say. */
export interface RecordingInfo {
  /** The coding method, such as `transform`. */
  readonly method: string;
  /** The size, layout and depth, in words. */
  readonly format: string;
  /** Frames a second; where the rate varies, the usual one. */
  readonly frameRate: number;
  /** What the source said of itself, such as a TIFF's description. It is text, and may hold anything. */
  readonly description: string;
}

/** Why playing stopped. */
export interface PolyadicError {
  /** As `MediaError`'s: 2 for the network, 3 for the decoder, 4 for a file that is missing or cannot be played. */
  readonly code: number;
  /** A sentence for the viewer. */
  readonly message: string;
}

/**
 * `<polyadic-video>` plays a `.pav` file. What has a name of `<video>`'s behaves as it does there.
 *
 * With the attribute `fit-levels`, deep grey opens with a window that spans its first frame's numbers.
 *
 * It fires `loadstart`, `durationchange`, `resize`, `loadedmetadata`, `loadeddata`, `canplay`, `play`, `playing`,
 * `waiting`, `pause`, `seeking`, `seeked`, `timeupdate`, `ratechange`, `ended`, `emptied` and `error`.
 */
export class PolyadicVideoElement extends HTMLElement {
  /** The file's address. */
  src: string;
  /** A local file, which takes the place of `src`. */
  srcObject: Blob | null;
  autoplay: boolean;
  controls: boolean;
  loop: boolean;
  /** Whether `src` is still being written. The element then starts at its end, and follows it. */
  live: boolean;

  /** Seconds from the file's first frame. */
  currentTime: number;
  /** From 0 to 32. */
  playbackRate: number;
  /** It grows with a live file. For a large file with no index to be had it starts as an estimate. */
  readonly duration: number;
  readonly paused: boolean;
  readonly seeking: boolean;
  readonly ended: boolean;
  readonly readyState: number;
  readonly error: PolyadicError | null;
  /** The width at which the picture has its own aspect. */
  readonly videoWidth: number;
  readonly videoHeight: number;
  /** When the shown frame was taken, if the stream says. */
  readonly timeOfDay: Date | null;
  readonly info: RecordingInfo | null;

  load(): void;
  play(): Promise<void>;
  pause(): void;
  /** Pauses, and seeks by this many frames. A negative number goes back. */
  step(frames: number): void;
  /** The shown frame, with a pixel for each coded one. It waits for the first frame, and for a seek to end. */
  snapshot(): Promise<ImageData>;
}

declare global {
  interface HTMLElementTagNameMap {
    "polyadic-video": PolyadicVideoElement;
  }
}
