// The part of plotly.js that the report uses. The page loads it before its own script.
declare const Plotly: {
  react(plot: Element, data: object[], layout: object, config: object): Promise<unknown>;
  downloadImage(plot: Element, options: object): Promise<string>;
};
