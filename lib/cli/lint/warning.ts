/** Something that is valid in a policy, but probably not meant. */
export interface Warning {
  kind:
    | 'no-route' | 'ungoverned' | 'unreached' | 'cancelled' | 'static-sibling' | 'unused-role' | 'expired' | 'operator'
    | 'unchecked-per' | 'no-visitors'
  /** A warning about a route has none. */
  place?: string | undefined
  message: string
}
