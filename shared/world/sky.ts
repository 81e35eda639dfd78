/** The height of a no-fly zone that is given none. It stands apart so that the console can have it without the schemas. */
export const SKY = 1e5;
