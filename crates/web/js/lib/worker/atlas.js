// What is known of a file as a whole: its length, its places, and its timeline.
//
// There are three ways to know. The indexes are exact and cheap. Without them a large file is probed.
// A survey reads every record: it gives the finest timeline, follows a live file, and is the last resort.

/** @import { Opening } from "../codec/codec.js" */
/** @import { Chart, Goal, Mark, Source, Span, Timeline } from "./types.js" */
import { Survey } from "../codec/codec.js";
import { Changes, outlineActivity } from "./activity.js";
import { addSpan } from "./damage.js";
import { Indexes, indexBefore } from "./indexes.js";
import { PlaceList, START, isEarly, lastBefore } from "./places.js";
import { Prober } from "./prober.js";
import { breathe } from "./tasks.js";

/** A file of up to this size is surveyed sooner than it is probed. */
const SMALL_BYTES = 1 << 20;
/** How much of a server's file is surveyed unasked: one that can be sought in, and one that cannot. */
const SURVEYED_BYTES = { seekable: 32 << 20, other: 256 << 20 };
const SURVEY_STEP_BYTES = 1 << 19;
/** Past these, opening settles for an estimate of the duration. */
const OPENING = { indexes: 8, surveyMs: 1000 };

/** @implements {Chart} */
export class Atlas {
  #source;
  #opening;
  #isLive;
  #onChange;
  #duration = 0;
  #isGrowing = false;
  #changes = new Changes();
  /** @type {Span[]} */
  #damage = [];
  /** @type {Indexes | undefined} */
  #indexes;
  /** @type {Mark[] | undefined} the indexes' places, and then the file's end */
  #indexed;
  /** @type {Prober | undefined} */
  #prober;
  /** @type {Promise<void> | undefined} */
  #mapping;
  /** @type {{ reader: Survey, start: Mark, places: PlaceList, isDone: boolean } | undefined} */
  #survey;
  /** @type {Promise<boolean> | undefined} */
  #surveyStep;

  /**
   * @param {Source} source
   * @param {Opening} opening
   * @param {boolean} isLive
   * @param {() => void} onChange
   */
  constructor(source, opening, isLive, onChange) {
    this.#source = source;
    this.#opening = opening;
    this.#isLive = this.#isGrowing = isLive;
    this.#onChange = onChange;
  }

  /** @returns {Timeline} */
  get timeline() {
    const [duration, survey] = [this.#duration, this.#survey];
    const outline = this.#indexed ?? this.#prober?.outline;
    const isWhole = survey?.start === START && (survey.isDone || this.#isLive);
    const later = survey && survey.start !== START ? survey.places.marks : [];
    const activity =
      outline && !isWhole
        ? outlineActivity([...outline, ...later], duration)
        : this.#changes.activity(duration);
    return { duration, isGrowing: this.#isGrowing, activity, damage: this.#damage };
  }

  /** @type {Chart["addChange"]} */
  addChange(start, end, bytes) {
    this.#changes.add(start, end, bytes);
  }

  /** @type {Chart["addDamage"]} */
  addDamage(start, end) {
    addSpan(this.#damage, { start, end });
    this.#onChange();
  }

  /** Finds the duration, or an estimate if that would take long. For a live file it finds the present. */
  async open() {
    if (this.#source.access !== "download") this.#indexes = new Indexes(this.#source);
    await this.#readIndexes(OPENING.indexes);
    if (this.#isLive) return this.explore();
    if (this.#prober || (this.#indexes && this.#indexes.state !== "broken")) return;
    const deadline = performance.now() + OPENING.surveyMs;
    while ((await this.#stepSurvey()) && (performance.now() < deadline || this.#duration === 0));
  }

  /** Learns all that is worth its transfer. For a live file, call it again when that has grown. */
  async explore() {
    await this.#map();
    while ((this.#survey?.reader.offset ?? 0) < this.#surveyLimit() && (await this.#stepSurvey()));
  }

  /**
   * The last place at or before `goal`.
   * @param {Goal} goal
   * @param {AbortSignal} signal
   * @returns {Promise<Mark>}
   */
  async locate(goal, signal) {
    await this.#map();
    for (;;) {
      signal.throwIfAborted();
      const [survey, prober] = [this.#survey, this.#prober];
      const surveyed = survey && lastBefore(survey.places.marks, goal);
      if (surveyed && (this.#isLive || survey.isDone || !isEarly(survey.reader, goal))) return surveyed;
      if (this.#indexed) return lastBefore(this.#indexed.slice(0, -1), goal) ?? START;
      if (prober) {
        const place = await prober.find(goal, signal);
        if (prober.isSound) return place;
        this.#dropProber();
      } else if ((survey && !isEarly(survey.reader, goal)) || !(await this.#stepSurvey())) {
        return (this.#survey && lastBefore(this.#survey.places.marks, goal)) ?? START;
      }
    }
  }

  /**
   * Takes note of a frame that is being shown, which corrects an estimate that it has outrun.
   * @param {{ frame: number, end: number }} shown
   */
  async pass({ frame, end }) {
    if (end > this.#duration) this.#setDuration(end);
    const survey = this.#indexed || this.#prober ? undefined : this.#survey;
    if (survey && survey.reader.frame <= frame + 1) await this.#stepSurvey();
  }

  /** Reads the rest of the indexes, or samples the file. It does so once. */
  #map() {
    return (this.#mapping ??= (async () => {
      if (this.#indexes?.state === "reading") await this.#readIndexes(Infinity);
      await this.#prober?.sample();
      if (this.#prober?.isSound === false) this.#dropProber();
      this.#onChange();
    })());
  }

  /** @param {number} count */
  async #readIndexes(count) {
    const indexes = this.#indexes;
    if (!indexes) return;
    await indexes.read(count);
    if (indexes.state === "whole") this.#indexed = [...indexes.places(), indexes.end];
    if (indexes.state !== "broken") return this.#setDuration(indexes.end.time);
    if (this.#source.size <= SMALL_BYTES) return;
    const prober = new Prober(this.#source, this.#opening);
    await prober.findLast();
    if (!prober.isSound) return;
    this.#prober = prober;
    this.#setDuration(prober.last.time + 1 / this.#opening.frameRate);
  }

  #dropProber() {
    this.#prober = undefined;
    // A live file's duration only grows, so the estimate must not stand.
    if (this.#isLive) this.#duration = 0;
    if (this.#survey && this.#survey.start !== START) {
      this.#survey.reader.free();
      [this.#survey, this.#changes] = [undefined, new Changes()];
    }
  }

  #surveyLimit() {
    if (this.#isLive || this.#source.access === "local") return Infinity;
    if (!this.#indexed && !this.#prober) return SURVEYED_BYTES.other;
    return this.#source.size <= SURVEYED_BYTES.seekable ? Infinity : 0;
  }

  /** Surveys a little further, and says whether there was more. Callers at the same time share a step. */
  #stepSurvey() {
    return (this.#surveyStep ??= this.#surveyOn().finally(() => (this.#surveyStep = undefined)));
  }

  async #surveyOn() {
    const [source, survey] = [this.#source, (this.#survey ??= this.#startSurvey())];
    if (survey.isDone) return false;
    const { reader } = survey;
    const bytes = await source.read(reader.offset, SURVEY_STEP_BYTES);
    await breathe();
    if (survey !== this.#survey) return true;

    if (bytes.length > 0) reader.push(bytes);
    else if (!this.#isLive) reader.finish();
    survey.isDone = bytes.length === 0 && !this.#isLive;
    if (this.#isLive) {
      this.#setDuration(Math.max(reader.time, this.#duration));
      if (bytes.length === 0) await this.#checkGrowing(reader.offset);
    } else if (survey.isDone) {
      this.#setDuration(reader.time);
    } else if (!this.#indexed && !this.#prober) {
      this.#setDuration(reader.time * (source.size < Infinity ? source.size / reader.offset : 1));
    }
    if (bytes.length > 0 || survey.isDone) this.#onChange();
    return bytes.length > 0;
  }

  /** A large live file is surveyed from its present end, so that watching it costs only what is new. */
  #startSurvey() {
    const end = this.#indexed?.at(-1) ?? this.#prober?.last;
    const start = this.#isLive && end && end.offset > SMALL_BYTES ? end : START;
    const places = new PlaceList();
    return { reader: new Survey(this.#opening, start, places, this), start, places, isDone: false };
  }

  /** @param {number} end */
  async #checkGrowing(end) {
    const isGrowing = (await indexBefore(this.#source, end)).length === 0;
    if (isGrowing !== this.#isGrowing) this.#onChange();
    this.#isGrowing = isGrowing;
  }

  /** @param {number} duration */
  #setDuration(duration) {
    // Two ways to the same end differ by their rounding.
    if (Math.abs(duration - this.#duration) < 1e-6) return;
    this.#duration = Math.round(duration * 1e9) / 1e9;
    this.#onChange();
  }
}
