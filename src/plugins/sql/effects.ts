// Classifies what a statement does to a database. Only statements that are known to be harmless count as such.
import { allUnder, child, kindOf, listOf, nameOf, type Parser, type Tree, wordsIn } from './parser';

/**
 * `adds` makes new objects or rows. `constrains` changes the rules of columns that exist, but no stored value.
 * `changes` is any other statement, and `unknown` is one that the parser does not understand.
 */
export type Effect = 'reads' | 'adds' | 'constrains' | 'changes' | 'unknown';
const BY_RISK: Effect[] = ['reads', 'adds', 'constrains', 'changes', 'unknown'];

/** Any other function may be a stored one that writes. */
const PURE_FUNCTIONS = new Set(
  `abs array_agg avg cast ceil char_length coalesce concat count curdate current_database current_date current_schema
  current_time current_timestamp current_user database date date_trunc dateadd day dense_rank floor gen_random_uuid
  greatest group_concat ifnull least left length localtime localtimestamp locate lower ltrim max min mod month nextval
  now nullif rand random random_uuid rank replace right round row_number rtrim string_agg substr substring sum sysdate
  to_char to_date to_timestamp trim upper uuid version year`.split(/\s+/),
);

const NEW_OBJECTS = ['CreateSequence', 'CreateView', 'CreateSchema', 'CreateType', 'Comment'];
const RULES = ['DropConstraint', 'DropIndex', 'DropForeignKey'];
const COLUMN_RULES = ['SetNotNull', 'DropNotNull', 'SetDefault', 'DropDefault'];

export const riskiest = (effects: Effect[]): Effect =>
  BY_RISK.findLast((effect) => effects.includes(effect)) ?? 'reads';

/** A query can write through a common table expression, `select … into`, or a function. */
function onlyReads(query: Tree): boolean {
  const tableFunctions = allUnder(query, 'Table').filter((table) => child(table, 'args'));
  return (
    ['Insert', 'Update', 'Delete', 'Merge', 'into'].every((key) => allUnder(query, key).length === 0) &&
    [...allUnder(query, 'Function'), ...tableFunctions].every((call) => PURE_FUNCTIONS.has(nameOf(child(call, 'name'))))
  );
}

function onlyInserts(insert: Tree): boolean {
  const onConflict = child(insert, 'on');
  return (
    !['or', 'overwrite', 'replace_into'].some((key) => child(insert, key)) &&
    (!onConflict || child(onConflict, 'OnConflict', 'action') === 'DoNothing') &&
    onlyReads([child(insert, 'source'), child(insert, 'assignments')])
  );
}

/** Judges statements in their order, since a constraint on a newly created table or column meets no stored value. */
export class Effects {
  /** Tables, and columns as `table column`. */
  private readonly made = new Set<string>();

  constructor(private readonly parse: Parser) {}

  /** `sql` may have any number of statements. */
  of(sql: string): Effect {
    const trees = this.parse(sql);
    return trees ? riskiest(trees.map((tree) => this.ofStatement(tree))) : 'unknown';
  }

  private ofStatement(tree: Tree): Effect {
    const kind = kindOf(tree);
    const body = child(tree, kind);
    if (kind === 'Query') return onlyReads(body) ? 'reads' : 'changes';
    if (kind.startsWith('Show')) return 'reads';
    if (kind === 'Insert') return onlyInserts(body) ? 'adds' : 'changes';
    if (child(body, 'or_replace') || child(body, 'or_alter') || !onlyReads(child(body, 'query'))) return 'changes';
    if (kind === 'CreateTable') {
      if (!child(body, 'if_not_exists')) this.made.add(nameOf(child(body, 'name')));
      return 'adds';
    }
    if (kind === 'CreateIndex')
      return child(body, 'unique') ? this.ofConstraint(nameOf(child(body, 'table_name')), body) : 'adds';
    if (kind === 'AlterTable')
      return riskiest(
        listOf(child(body, 'operations')).map((step) => this.ofAlteration(nameOf(child(body, 'name')), step)),
      );
    return NEW_OBJECTS.includes(kind) ? 'adds' : 'changes';
  }

  private ofAlteration(table: string, alteration: Tree): Effect {
    const kind = kindOf(alteration);
    const body = child(alteration, kind);
    if (kind === 'AddConstraint') return this.ofConstraint(table, child(body, 'constraint'));
    if (kind !== 'AddColumn')
      return RULES.includes(kind) || COLUMN_RULES.includes(kindOf(child(body, 'op'))) ? 'constrains' : 'changes';
    const options = listOf(child(body, 'column_def', 'options')).map((option) => kindOf(child(option, 'option')));
    this.made.add(`${table} ${nameOf(child(body, 'column_def', 'name'))}`);
    // Once the edit is undone, nothing would give such a column a value, and every insert would fail.
    const isRequired = options.includes('NotNull') && (options.includes('Unique') || !options.includes('Default'));
    return isRequired && !this.made.has(table) ? 'constrains' : 'adds';
  }

  private ofConstraint(table: string, constraint: Tree): Effect {
    const columns = wordsIn(allUnder(constraint, 'columns'));
    const isOfNew = this.made.has(table) || columns.some((column) => this.made.has(`${table} ${column}`));
    return isOfNew ? 'adds' : 'constrains';
  }
}
