package org.detbs;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.GeneralCodingRules.ACCESS_STANDARD_STREAMS;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Data flows one way, and imports follow it. */
class LayersTest {
  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.detbs");

  @ParameterizedTest(name = "{0} may use {1}")
  @CsvSource({
    "search, ''",
    "select, org.detbs.search org.ejml..",
    "eval, org.detbs org.detbs.text com.google.gson.. org.jfree.. org.apache.batik.. javax.. org.w3c..",
    "cases, org.detbs.search org.detbs.select com.google.gson..",
    "text, ai.djl.huggingface.tokenizers.jni ai.djl.sentencepiece ai.djl.engine com.google.gson..",
    "checkpoint, org.detbs.text com.google.gson.. org.apache.commons.compress..",
    "scope, ''",
    "cuda, org.detbs.scope org.detbs.search org.detbs.select jcuda..",
    "model, org.detbs.scope org.detbs.cuda com.sun.jna org.detbs.search org.detbs.checkpoint ai.djl..",
    "corpus, org.detbs org.detbs.checkpoint com.google.gson.. com.github.luben.. org.apache.commons.compress..",
  })
  void aPackageUsesOnlyWhatLiesBelowIt(String name, String others) {
    String allowed = "java.. org.jspecify.. org.slf4j org.detbs." + name + " " + others;
    classes()
        .that()
        .resideInAPackage("org.detbs." + name)
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(allowed.strip().split(" ", -1))
        .check(SOURCE);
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
  void theApiKnowsNothingOfItsClients() {
    noClasses()
        .that()
        .resideInAPackage("org.detbs")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.detbs.cli",
            "org.detbs.corpus",
            "org.detbs.eval",
            "org.detbs.bench",
            "picocli",
            "ai.djl..")
        .check(SOURCE);
    slices().matching("org.detbs.(*)..").should().beFreeOfCycles().check(SOURCE);
  }

  @Test
  void ofTheCommandsOnlyCheckAndBenchReachPastTheApi() {
    noClasses()
        .that()
        .resideInAPackage("org.detbs.cli")
        .and()
        .haveNameNotMatching(".*(Check|Bench|Preload).*")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "..search",
            "..select",
            "..cuda",
            "..cases",
            "..model",
            "..checkpoint",
            "org.detbs.text")
        .check(SOURCE);
  }

  @Test
  void theLibraryNeverPrintsOrExits() {
    noClasses()
        .that()
        .resideOutsideOfPackage("org.detbs.cli")
        .should(ACCESS_STANDARD_STREAMS)
        .orShould()
        .callMethod(System.class, "exit", int.class)
        .check(SOURCE);
  }
}
