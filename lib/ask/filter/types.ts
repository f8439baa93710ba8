import type { DUMMY } from '../../guard/rules/object.js'
import type { AnyAuthObject, CheckValues } from '../objects.js'

// The types of `profile.filter`. They work out which names a row must have.

export type NothingFixed = Record<never, never>

/** `Given`, with no name beyond `Names`, and none that is optional: a name is either fixed or open. */
export type Only<Given, Names> = Given & NoInfer<{ [Name in keyof Given]-?: Name extends Names ? unknown : never }>

/** The names in `Fixed` that have a value, and not `DUMMY`. */
export type GivenNames<Fixed> = { [Name in keyof Fixed]: Fixed[Name] extends typeof DUMMY ? never : Name }[keyof Fixed]

/** A value for each of an object's fields that is not fixed. */
export type ObjectRow<O extends AnyAuthObject, Fixed, Values = CheckValues<O['fields']>> = {
  -readonly [Name in Exclude<keyof Values, keyof Fixed>]: Exclude<Values[Name], typeof DUMMY>
}

type ParameterValue = string | number | bigint

export type FixedParameters<Route extends string> = Partial<Record<ParametersOf<Route>, ParameterValue>>

/** The names of a route's parameters, or any name if the compiler does not know the route. */
export type ParametersOf<Route extends string> = string extends Route ? string : NamesIn<Route>

type NamesIn<Path> = Path extends `${infer Head}/${infer Tail}` ? NameOf<Head> | NamesIn<Tail> : NameOf<Path>

type NameOf<Segment> =
  Segment extends `::${string}` ? never
    : Segment extends `:${infer Name}(${string}` ? Name
      : Segment extends `:${infer Name}?` ? Name
        : Segment extends `:${infer Name}` ? Name : never

/** A value for each of a route's parameters that is not fixed. */
export type RouteRow<Route extends string, Fixed> = string extends Route
  ? Record<string, unknown>
  : { [Name in Exclude<ParametersOf<Route>, keyof Fixed>]: ParameterValue }
