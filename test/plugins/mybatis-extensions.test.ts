// A mapper has statements that neither its XML nor its annotations declare: MyBatis-Plus's, and the application's own.
import { expect, test } from 'vitest';
import { dependencies, pom } from '../support/builds';
import { codesOf } from '../support/cli';
import type { Files } from '../support/folder';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { SHORT_LIVED_ENV } from '../support/program';
import { needs } from '../support/tools';

const IMPORTS = `import org.apache.ibatis.annotations.*; import org.apache.ibatis.mapping.*; import org.apache.ibatis.session.*;
  import com.baomidou.mybatisplus.annotation.*; import com.baomidou.mybatisplus.core.*; import java.util.*;`;
const java = (name: string, text: string) => ({
  [`src/main/java/app/${name}.java`]: `package app; ${IMPORTS} ${text}`,
});
const entity = (fields: string, values: string) =>
  java(
    'Town',
    `@TableName(autoResultMap = true) public class Town { Long id; ${fields} public String toString() { return ${values}; } }`,
  );
const mapper = (methods: string) =>
  java('Towns', `public interface Towns extends com.baomidou.mybatisplus.core.mapper.BaseMapper<Town> { ${methods} }`);
const xml = (statements: Record<string, string>) => ({
  'src/main/resources/app/Towns.xml': `<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "mybatis-3-mapper.dtd">
    <mapper namespace="app.Towns">${Object.entries(statements)
      .map(([id, sql]) => `<select id="${id}" resultType="string">${sql}</select>`)
      .join('')}</mapper>`,
});
const DATABASE = java(
  'Database',
  `class Database {
    static final Configuration configuration = new MybatisConfiguration(new Environment("a", new org.apache.ibatis.transaction.jdbc.JdbcTransactionFactory(),
      new org.apache.ibatis.datasource.pooled.PooledDataSource("org.h2.Driver", "jdbc:h2:mem:a;INIT=create table if not exists town as select 1 id, 'Ely' name, 'Ouse' river", null, null)));
    static final SqlSessionFactory sessions = new MybatisSqlSessionFactoryBuilder().build(configuration);
    static {
      configuration.addMapper(Towns.class);
      configuration.addMappedStatement(new MappedStatement.Builder(configuration, "app.Towns.byCode", new org.apache.ibatis.builder.StaticSqlSource(configuration, "select 'code'"), SqlCommandType.SELECT)
        .resultMaps(List.of(new org.apache.ibatis.mapping.ResultMap.Builder(configuration, "text", String.class, List.of()).build())).build());
    }
    static String ask(String ids) {
      try (SqlSession session = sessions.openSession()) {
        return Arrays.stream(ids.split(" ")).map(id -> configuration.hasStatement("app.Towns." + id) ? "" + session.selectOne("app.Towns." + id, 1L) : "none").toList().toString();
      }
    }
  }`,
);

test.skipIf(needs('mvn'))(
  'they last through saves of the XML, the interface and the entity, and their undo',
  async () => {
    const folder = scratchFolder({
      'pom.xml': pom(
        'app',
        `<properties><maven.compiler.release>17</maven.compiler.release></properties>${dependencies('com.baomidou:mybatis-plus:3.5.12', 'com.h2database:h2:2.3.232')}`,
      ),
      'src/main/java/app/Main.java': echoMain('Database.ask(line)'),
      ...DATABASE,
      ...entity('String name;', 'name'),
      ...mapper(''),
      ...xml({ inXml: "select 'a'" }),
    });
    const cli = await launched(folder, [], SHORT_LIVED_ENV);
    const ask = async () => (await cli.ask('selectById byCode inXml annotated')).replace(/^\d+ /, '');
    const after = async (edit: Files) => [...codesOf(await cli.save(folder, edit)), await ask()].join(' ');
    expect(await ask()).toBe('[Ely, code, a, none]');
    expect(await after(xml({ inXml: "select 'b'" }))).toBe('[Ely, code, b, none]');
    expect(await after(xml({ selectById: "select 'own'" }))).toBe('[own, code, none, none]');
    expect(await after(xml({ inXml: "select 'a'" }))).toBe('[Ely, code, a, none]');
    expect(await after(xml({ inXml: '<' }))).toBe('refresh-failed [Ely, code, a, none]');
    expect(await after(xml({ inXml: "select 'c'" }))).toBe('[Ely, code, c, none]');

    expect(await after(mapper(`@Select("select 'd'") String annotated();`))).toBe('[Ely, code, c, d]');
    expect(await after(mapper(`@Select("select 'e'") String annotated();`))).toBe('[Ely, code, c, e]');
    expect(await after(mapper(''))).toBe('[Ely, code, c, none]');

    expect(await after(entity('String name, river;', 'name + river'))).toBe('[ElyOuse, code, c, none]');
    expect(await after(entity('@TableField("river") String name;', 'name'))).toBe('[Ouse, code, c, none]');
    expect(await after(entity('String name;', 'name'))).toBe('[Ely, code, c, none]');
  },
);
