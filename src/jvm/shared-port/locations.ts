// Translates a second debugger's locations by line, in both directions. That debugger does not know of our
// redefinitions, and goes on using the line tables that it read before them.
import { COMPANION_MARK, hostOf } from '../../graft/class-state';
import type { Id, Location } from '../../jdwp/codec';
import type { Jvm } from '../jvm';

type LineTable = { index: bigint; line: number }[];

const keyOf = ({ type, method }: { type: Id; method: Id }): string => `${type} ${method}`;
const lineIn = (table: LineTable, index: bigint): number | undefined =>
  table.findLast((entry) => entry.index <= index)?.line;
const startIn = (table: LineTable, line: number | undefined): bigint | undefined =>
  table.find((entry) => entry.line === line)?.index;

export class LocationTranslator {
  private readonly seen = new Map<string, { table: LineTable; stale: boolean; type: Id }>();

  constructor(private readonly jvm: Jvm) {}

  private async current({ type, method }: { type: Id; method: Id }): Promise<LineTable> {
    return this.jvm.jdwp.lineTable(type, method).catch(() => []);
  }

  async noteRead(type: Id, method: Id): Promise<void> {
    this.seen.set(keyOf({ type, method }), { table: await this.current({ type, method }), stale: false, type });
  }

  redefined(types: Id[]): void {
    for (const entry of this.seen.values()) entry.stale ||= types.includes(entry.type);
  }

  async asKnown(location: Location): Promise<Location> {
    const seen = this.seen.get(keyOf(location));
    if (!seen?.stale) return location;
    const line = lineIn(await this.current(location), location.index) ?? 0;
    const nearest = seen.table.toSorted((a, b) => Math.abs(a.line - line) - Math.abs(b.line - line))[0];
    return { ...location, index: nearest?.index ?? location.index };
  }

  /** The line that the second debugger means by a location. */
  async lineOf(location: Location): Promise<number | undefined> {
    return lineIn(this.seen.get(keyOf(location))?.table ?? (await this.current(location)), location.index);
  }

  isStale(location: Location): boolean {
    return !!this.seen.get(keyOf(location))?.stale;
  }

  /** Where a line's code is now: preferably in the same method, and else elsewhere in the class or its companions. */
  async find(line: number | undefined, near: Location): Promise<Location | undefined> {
    const { classes } = this.jvm;
    const own = startIn(await this.current(near), line);
    if (own !== undefined) return { ...near, index: own };
    const type = classes.get(near.type);
    const host = hostOf(type?.name ?? '');
    const relatives = await classes.withLoaders([
      ...classes.startingWith(host + COMPANION_MARK).reverse(),
      ...classes.named(host),
      ...(type ? [type] : []),
    ]);
    for (const { id } of relatives.filter(({ loader }) => loader === type?.loader)) {
      for (const method of await this.jvm.methods(id)) {
        const index = startIn(await this.current({ type: id, method: method.id }), line);
        if (index !== undefined) return { ...near, type: id, method: method.id, index };
      }
    }
    return undefined;
  }
}
