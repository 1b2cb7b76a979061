/** What Python sends to game.js. Times are in days. */
export interface Setup {
  lenses: Lens[];
  /** How many ratios a lens starts with */
  firstRatios: number;
  longestDelay: number;
  /** The χ² that excludes a delay at 3σ, for 1, 2, … ratios */
  limits: number[];
}

/** One simulated, evenly sampled campaign. A is the brighter image, and leads. */
export interface Lens {
  start: number;
  cadence: number;
  /** The total S(t), its mean removed */
  flux: number[];
  meanFlux: number;
  meanFluxVariance: number;
  /** Of the interpolated total, at even steps from one sample to the next */
  interpolationVariance: number[];
  /** Lengths of time, and the total's variance within each: the error of the first guess */
  windows: number[];
  windowVariance: number[];
  /** Flux A / flux B, latest first */
  ratios: Ratio[];
  /** The images' fluxes are at the total's times */
  truth: { delay: number; a: number[]; b: number[] };
}

export interface Ratio {
  time: number;
  value: number;
  error: number;
}

/** A trial delay, with the μ that suits it best. */
export interface Fit {
  delay: number;
  mu: number;
  chi2: number;
}

/** Where the player stands. */
export interface Round {
  lens: Lens;
  /** Those measured so far */
  ratios: Ratio[];
  limit: number;
  /** One fit for each stop of the slider */
  scan: Fit[];
  /** The scan before the last ratio came in */
  earlierScan: Fit[];
  stop: number;
  /** The lowest and highest stops tried so far */
  tried: { from: number; to: number };
  revealed: boolean;
}

/** In pixels. */
export interface Size {
  width: number;
  height: number;
}

/** From a value to a pixel. */
export type Scale = (value: number) => number;

/** One SVG element. */
export interface Shape {
  tag: string;
  attributes: Record<string, string | number>;
  words?: string | number;
}
