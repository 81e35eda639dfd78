/** Numbers distinct things from 1, so that a state can name them by an integer. 0 stands for none. */
export class Numbering {
  readonly items = [undefined];
  private readonly numbers = new Map();

  /** `make` is called only for a new key. */
  numberOf(key, make = undefined) {
    let number = this.numbers.get(key);
    if (number === undefined) {
      number = this.items.length;
      this.numbers.set(key, number);
      this.items.push(make ? make(number) : key);
    }
    return number;
  }
}
