import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { jdks } from '../support/jdks';
import { needs } from '../support/tools';
import { type Library, upgrade } from './releases';

const LIBRARIES: Library[] = [
  {
    artifact: 'com.google.code.gson:gson',
    from: '2.10.1',
    to: '2.11.0',
    libraries: ['com.google.errorprone:error_prone_annotations:2.36.0'],
    calls: `
      com.google.gson.Gson gson = new com.google.gson.GsonBuilder().setPrettyPrinting().serializeNulls().create();
      out.add(gson.toJson(new Bean()));
      out.add(gson.toJson(gson.fromJson("{name:'x',numbers:[3],table:{a:[1.5,null]},state:'BLOCKED'}", Bean.class)));
      out.add(gson.toJsonTree(new Bean()).getAsJsonObject().entrySet());
      out.add(gson.fromJson("[[1],[2]]", com.google.gson.reflect.TypeToken.getParameterized(List.class, Set.class).getType()));
      out.add(gson.toJson(new Object[] {new UUID(1, 2), Locale.UK, new BitSet(), new java.math.BigDecimal("1.10"), new java.net.URI("a:b")}));
      out.add(attempt(() -> gson.fromJson("{numbers:7}", Bean.class)));
      out.add(attempt(() -> com.google.gson.JsonParser.parseString("[".repeat(300) + "]".repeat(300)).isJsonArray()).getClass());`,
  },
  {
    artifact: 'org.apache.commons:commons-lang3',
    from: '3.12.0',
    to: '3.13.0',
    calls: `
      out.add(org.apache.commons.lang3.StringUtils.abbreviate("abcdefghijkl", 8) + org.apache.commons.lang3.StringUtils.stripAccents("\\u0110\\u00e9\\u0197"));
      out.add(org.apache.commons.lang3.builder.ToStringBuilder.reflectionToString(new Bean(), org.apache.commons.lang3.builder.ToStringStyle.JSON_STYLE));
      out.add(org.apache.commons.lang3.time.DurationFormatUtils.formatDurationWords(100_000_000, true, true));
      out.add(org.apache.commons.lang3.time.FastDateFormat.getInstance("yyyy-MM-dd", TimeZone.getTimeZone("UTC")).parse("2020-02-03").getTime());
      out.add(org.apache.commons.lang3.math.NumberUtils.createNumber("0x1F") + " " + org.apache.commons.lang3.Range.between(1, 5).fit(9));
      out.add(Arrays.toString(org.apache.commons.lang3.ArrayUtils.insert(1, new int[] {1, 3}, 2)));
      out.add(org.apache.commons.lang3.RandomStringUtils.randomAlphabetic(9).length());
      out.add(attempt(() -> org.apache.commons.lang3.time.DateUtils.isSameDay((Date) null, null)));
      out.add(attempt(() -> org.apache.commons.lang3.ArrayUtils.addAll(new Integer[] {1}, new Object[] {"a"})).getClass());
      out.add(org.apache.commons.lang3.ClassUtils.getAllInterfaces(ArrayList.class) + " " + org.apache.commons.lang3.EnumUtils.getEnumMap(Thread.State.class).size());
      out.add(org.apache.commons.lang3.reflect.MethodUtils.invokeMethod("abc", "substring", 1));`,
  },
];

test.skipIf(needs('mvn')).each(LIBRARIES)(
  '$artifact goes from $from to $to in one save',
  { timeout: 400_000 },
  async (library) => {
    const result = await upgrade(library, jdks[LIBRARIES.indexOf(library) % jdks.length]);
    const reasons = result.refusals.map(({ file, line, message }) => `${basename(file)}:${line} ${message}`);
    console.log(
      `${library.artifact}: ${result.live} of ${result.changed} changed classes went live. Refused: ${reasons.join(', ') || 'none'}.`,
    );
    expect(result.report.outcome, JSON.stringify(result.report.diagnostics)).toBe('applied');
    expect(result.expected).not.toMatch(/^threw/);
    expect(result.before, 'the calls tell the releases apart').not.toBe(result.expected);
    expect(result.after).toBe(result.expected);
    expect(result.stderr).not.toMatch(/Error|Exception/);
    expect([reasons, result.live]).toEqual([[], result.changed]);
  },
);
