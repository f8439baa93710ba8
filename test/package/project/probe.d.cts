declare function probe (app: object): Promise<void>
export = probe
