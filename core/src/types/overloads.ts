// When two overloads fit the number of arguments and both fail, the compiler prints both signatures,
// and a misspelt name is lost among them. These types take the overload that was not meant out of the
// running, so that the error is that of the other alone.
//
// Such an overload has a last type parameter, `Stray = never`. `SpotBus` or `SpotName` infers it from
// an argument, and `UnlessSpotted` then asks for more arguments than any call has. The compiler does
// not report an overload with the wrong number of arguments if another has the right one.
//
// The main entry exports these types only because the adapters' signatures name them.

/** Unite the type of a parameter with this, and `Stray` is inferred if a bus is given. It is `never`. */
export type SpotBus<Stray> = [Stray] extends [unknown] ? never : { settled: Stray };

/** Unite the type of a parameter with this, and `Stray` is the string literal given. It is `never`. */
export type SpotName<Stray> = [Stray] extends [unknown] ? never : `${Stray & string}`;

/** As `SpotName`, for the first of the arguments in a rest parameter. */
export type SpotFirstName<Stray> = [Stray] extends [unknown]
  ? never
  : [SpotName<Stray>, ...unknown[]];

/** Those of `Stray` that are not `Allowed`. A signature that is not being called has `unknown` there. */
type Unexpected<Stray, Allowed> = unknown extends Stray
  ? never
  : Stray extends Allowed
    ? never
    : Stray;

type TooMany = [never, never, never, never, never];

/** The type of a rest parameter: `Args`, unless something was spotted that is not `Allowed`. */
export type UnlessSpotted<
  Stray,
  Args extends unknown[] = [],
  Allowed = never,
  Else extends unknown[] = TooMany,
> = [Unexpected<Stray, Allowed>] extends [never] ? Args : Else;
