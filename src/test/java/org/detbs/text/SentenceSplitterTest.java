package org.detbs.text;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import org.detbs.text.SentenceSplitter.Part;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SentenceSplitterTest {
  /** Each case is a language, a colon, and a text with a bar at each true boundary. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "de:Ich bin müde. |Gute Nacht.",
        "de:Prof. Dr. Müller kommt am 3. Mai. |Er bleibt bis zum 5. Juni 2020. |Dann geht er.",
        "deu_Latn:Das gilt z. B. Kindern, d.h. Schülern bzw. Eltern. |Siehe Abs. 3 und Nr. 5.",
        "de_DE:Er wurde 30. |Tom ist 20. |Sie spielen in der 2. Mannschaft.",
        "deu:Es gibt Äpfel, Birnen usw. |Das reicht. |Es kostet 3 Mio. Euro.",
        "de:1. Einleitung",
        "de:„Wer kommt?“, fragte er. |„Niemand!“ rief sie. |»Gut.« |Er ging.",
        "de:Er hat drei (!) Autos. |Sie gingen. |30 Leute blieben.",
        "de:ich bin müde. |gute nacht! |bis morgen",
        "en:Mr. J. A. Smith met Gov. Brown in the U.S. Senate. |He works at NASA. |Tom does not.",
        "en:They live in the U.S. |They like it. |I said no. |Tom saw No. 5.",
        "en:\"Who is it?\" Tom asked. |\"Me,\" she said. |\"Go away.\" |Tom left.",
        "en:See example.org/a?Page=2 or Yahoo! for more. |It costs 3.50 dollars... |Really?",
        "en:He came in the 3. |May was over.",
        "eng_Latn:Good night! 🎉",
        "pt-BR:O Sr. Silva viu o mar. |A Dra. Costa não.",
        "fr:« Bonjour. » |M. Dupont est parti. |Pourquoi ? |Il pleut.",
        "es:Hola, Sra. García. |¿Cómo está? |¡Bien!",
        "ru:Это проф. Иванов. |Он живёт на ул. Ленина.",
        "el:Τι κάνεις; |Καλά.",
        "zho_Hans:我累了。|“晚安！”|他走了。",
        "ja:「こんにちは。」と彼は言った。|元気ですか？|はい。",
        "hi:मैं थका हूँ। |शुभ रात्रि।",
        "ar:كيف حالك؟ |أنا بخير.",
        ":Dr. Müller kommt am 3. Mai. |Mrs. Smith was 30. |Tom was not.",
        "klingon:Dr. Müller kommt am 3. Mai. |Gut."
      })
  void sentencesEndWhereAReaderWouldEndThem(String example) {
    String[] halves = example.split(":", 2);
    SentenceSplitter splitter =
        SentenceSplitter.forLanguage(halves[0].isEmpty() ? null : halves[0]);
    assertThat(splitter.split(halves[1].replace("|", "")))
        .extracting(Part::text)
        .containsExactly(halves[1].split(" ?\\|", -1));
  }

  @Test
  void everySpellingOfALanguageGetsTheSameRules() {
    for (String code : List.of("deu", "deu_Latn", "de_DE", "de-AT", "DE", "__de__", ">>deu<<")) {
      assertThat(SentenceSplitter.forLanguage(code)).isSameAs(SentenceSplitter.forLanguage("de"));
    }
  }

  @Test
  void lineBreaksEndSentencesAndAreKept() {
    assertThat(SentenceSplitter.forLanguage("de").split("\nTitel \r\n \r\nEins. Zwei.\nDrei\n"))
        .containsExactly(
            new Part("Titel", ""),
            new Part("Eins.", "\r\n\r\n"),
            new Part("Zwei.", ""),
            new Part("Drei", "\n"));
  }

  @Test
  void outputsAreJoinedAsTheirScriptJoinsSentences() {
    assertThat(SentenceSplitter.join("Hi.", "", "Bye.")).isEqualTo("Hi. Bye.");
    assertThat(SentenceSplitter.join("Hi.", "\n\n", "Bye.")).isEqualTo("Hi.\n\nBye.");
    assertThat(SentenceSplitter.join("“你好。”", "", "Tom走了。")).isEqualTo("“你好。”Tom走了。");
    assertThat(SentenceSplitter.join("你好!", "", "再见.")).isEqualTo("你好!再见.");
    assertThat(SentenceSplitter.join("He is in 東京.", "", "Bye.")).isEqualTo("He is in 東京. Bye.");
    assertThat(SentenceSplitter.join("안녕.", "", "잘 가.")).isEqualTo("안녕. 잘 가.");
    assertThat(SentenceSplitter.join("", "", "Bye.")).isEqualTo("Bye.");
  }

  @Test
  void aLongRunIsCutAtAClauseThenAWordThenAGrapheme() {
    assertThat(SentenceSplitter.halve("one two three, four five six seven eight nine"))
        .containsExactly("one two three,", "four five six seven eight nine");
    assertThat(SentenceSplitter.halve("a, two three four five"))
        .containsExactly("a, two three", "four five");
    assertThat(SentenceSplitter.halve("q\u0308q\u0308q\u0308\u0301"))
        .containsExactly("q\u0308q\u0308", "q\u0308\u0301");
    assertThat(SentenceSplitter.halve("🎉")).containsExactly("🎉");
  }

  @Test
  void splittingLosesAndReordersNothingButWhiteSpace() {
    String[] pieces =
        "Dr|am|3|Mai|Er|ging|z|B|usw|iPhone|.|.|. |. |!|?|…| | |\u00a0|\n|\r\n|\t|\"|„|“|”|»|«|(|)|,|。|「|」|我|と|🎉|𠀀|\u0308|\u2029|\ud83c"
            .split("\\|", -1);
    long seed = 17;
    Random random = new Random(seed);
    for (int round = 0; round < 5000; round++) {
      String text =
          random
              .ints(random.nextInt(25), 0, pieces.length)
              .mapToObj(i -> pieces[i])
              .collect(joining());
      String language = List.of("de", "en", "fr", "zh", "und").get(round % 5);
      List<String> sentences =
          SentenceSplitter.forLanguage(language).split(text).stream().map(Part::text).toList();
      assertThat(visible(String.join("", sentences)))
          .as("seed %d: %s", seed, text)
          .isEqualTo(visible(text));
      for (String sentence : sentences) {
        List<String> halves = SentenceSplitter.halve(sentence);
        assertThat(visible(String.join("", halves))).isEqualTo(visible(sentence));
        assertThat(halves)
            .as("seed %d: %s", seed, sentence)
            .doesNotContain("")
            .hasSize(sentence.codePointCount(0, sentence.length()) > 1 ? 2 : 1);
      }
    }
  }

  @Test
  void theHintSeesSeveralSentencesButNotAbbreviations() {
    assertThat(List.of("Ich bin müde. Gute Nacht.", "“Go.” “No!”", "我累了。晚安。", "Eins\nZwei"))
        .allMatch(SentenceHint::seemsSeveral);
    assertThat(List.of("Dr. Müller kommt am 3. Mai.", "J. Smith, z. B. Tom", "晚安。”", "Who? me", ""))
        .noneMatch(SentenceHint::seemsSeveral);
  }

  private static String visible(String text) {
    return text.replaceAll("[\\s\\p{Z}]", "");
  }
}
