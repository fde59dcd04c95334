package org.detbs;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.GeneralCodingRules.ACCESS_STANDARD_STREAMS;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Data flows one way, and imports follow it. */
class LayersTest {
  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.detbs");

  /** Each package, the packages of ours that it may use, and the libraries. "api" is org.detbs. */
  private static final String TABLE =
      """
      scope              |                                   |
      network            |                                   |
      search             |                                   |
      select             | search                            | org.ejml
      cases              | search select                     | com.google.gson
      text               |                                   | ai.djl com.google.gson com.ibm.icu
      bans               | search text                       |
      prompt             | text                              | com.hubspot.jinjava jinjava.javax.el
      checkpoint.io      | network                           | com.google.gson org.snakeyaml org.apache.commons
      checkpoint.reader  | checkpoint.io network text        |
      checkpoint.hub     | READER prompt                     | com.google.gson
      checkpoint.fairseq | READER                            | com.google.gson
      checkpoint.ct2     | READER checkpoint.hub             | com.google.gson
      checkpoint.marian  | READER                            | com.google.gson
      checkpoint.argos   | READER checkpoint.ct2             |
      checkpoint         | READER FORMATS                    |
      cuda               | scope search select               | jcuda com.sun.jna
      torch              | scope cuda                        | ai.djl com.sun.jna
      model              | scope search network cuda torch   | ai.djl com.sun.management
      engine             | ENGINE                            | com.sun.management
      api                | engine search select text prompt checkpoint.reader |
      corpus.input       | text                              | com.google.gson com.github.luben org.apache.commons
      corpus.format      | api                               | com.google.gson
      corpus             | api engine text corpus.input corpus.format | com.github.luben
      corpus.resume      | api text corpus corpus.input checkpoint checkpoint.io checkpoint.reader | com.google.gson
      eval               | api text                          | com.google.gson org.jfree org.apache.batik javax org.w3c
      bench              | api cuda torch                    | com.google.gson com.sun.jna
      spark              | api engine corpus.resume checkpoint checkpoint.reader | SPARK
      cli.progress       | api engine CORPUS                 | me.tongfei.progressbar
      cli.flags          | api text eval cli.progress CORPUS | picocli
      cli                | COMMANDS CORPUS                   | picocli com.sun.jna SPARK
      """
          .replace("READER", "checkpoint.io checkpoint.reader network text")
          .replace(
              "FORMATS",
              "checkpoint.hub checkpoint.fairseq checkpoint.ct2 checkpoint.marian checkpoint.argos")
          .replace(
              "ENGINE",
              "scope search select cases text bans prompt network checkpoint checkpoint.reader cuda torch model")
          .replace("CORPUS", "corpus corpus.input corpus.format corpus.resume")
          .replace(
              "COMMANDS",
              "api cli.flags cli.progress eval bench spark engine text search select cases cuda torch")
          .replace(
              "SPARK",
              "org.apache.spark org.apache.hadoop org.apache.commons scala com.google.gson");

  static Stream<Arguments> layers() {
    return TABLE
        .lines()
        .map(line -> line.split("\\|", -1))
        .map(cells -> Arguments.of(cells[0].strip(), cells[1], cells[2]));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("layers")
  void aPackageUsesOnlyWhatLiesBelowIt(String name, String ours, String libraries) {
    String[] allowed =
        Stream.concat(
                words(name + " " + ours).map(LayersTest::qualified),
                words(libraries + " java org.jspecify org.slf4j").map(library -> library + ".."))
            .toArray(String[]::new);

    classes()
        .that()
        .resideInAPackage(qualified(name))
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(allowed)
        .check(SOURCE);
  }

  @Test
  void everyPackageIsInTheTable() {
    assertThat(SOURCE.stream().map(JavaClass::getPackageName).distinct())
        .containsExactlyInAnyOrderElementsOf(
            layers().map(layer -> qualified((String) layer.get()[0])).toList());
  }

  @Test
  void noPackagesDependOnEachOther() {
    slices().matching("org.(**)").should().beFreeOfCycles().check(SOURCE);
  }

  @Test
  void theSearchAndItsStrategiesKnowNothingOfFiles() {
    noClasses()
        .that()
        .resideInAnyPackage("org.detbs.search", "org.detbs.select")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("java.io", "java.nio.file..")
        .check(SOURCE);
  }

  @Test
  void ofTheCommandsOnlyCheckReachesIntoTheSearch() {
    noClasses()
        .that()
        .resideInAPackage("org.detbs.cli")
        .and()
        .haveNameNotMatching(".*Check.*")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("..search", "..select", "..cuda", "..cases")
        .check(SOURCE);
  }

  @Test
  void theLibraryNeverPrintsOrExits() {
    noClasses()
        .that()
        .resideOutsideOfPackage("org.detbs.cli..")
        .should(ACCESS_STANDARD_STREAMS)
        .orShould()
        .callMethod(System.class, "exit", int.class)
        .check(SOURCE);
  }

  private static Stream<String> words(String text) {
    return Stream.of(text.strip().split(" +", -1));
  }

  private static String qualified(String name) {
    return name.equals("api") ? "org.detbs" : "org.detbs." + name;
  }
}
