// The bundler gives a stylesheet as its text.
declare const rules: string;
export default rules;
