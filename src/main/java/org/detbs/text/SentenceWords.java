package org.detbs.text;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/**
 * The words that decide whether a dot ends a sentence in one language. Abbreviations are listed
 * without their last dot. Every list is in lower case, but for abbreviations that are ordinary
 * words when so written.
 *
 * @param leading abbreviations that something always follows, such as "Dr." and "vgl."
 * @param trailing abbreviations that may also end a sentence, such as "etc."
 * @param numbering words that are abbreviations only before a number, such as "No."
 * @param starters common words that are capitalised only at the start of a sentence
 * @param beforeOrdinals words after which "3." is an ordinal, such as "am"
 * @param afterOrdinals capitalised words before which "3." is an ordinal, such as "Mai"
 */
record SentenceWords(
    Set<String> leading,
    Set<String> trailing,
    Set<String> numbering,
    Set<String> starters,
    Set<String> beforeOrdinals,
    Set<String> afterOrdinals) {

  private static final String LEADING = "dr prof mr mrs ms st vs cf ca mme mlle ing dipl ";
  private static final String TRAILING = "etc inc ltd co corp jr bros al ";
  private static final String NUMBERING =
      "no nr art vol fig tab pp tel max min jan feb mar apr jun jul aug sep sept oct nov dec ";

  private static final Map<String, SentenceWords> BY_LANGUAGE =
      Map.of(
          "de",
          of(
              "hr hrn fr frl med jur phil rer nat habil mag bzw bspw vgl sog ggf evtl inkl exkl zzgl"
                  + " bzgl gem lt geb gest ehem insb allg eigtl zzt stellv hl z.b d.h u.a v.a z.t",
              "usw usf mio mrd tsd str std sek jh jhd chr ff hrsg aufl abt dgl jun sen mwst pkt"
                  + " engl franz lat dt kath ev verh",
              "abs abb anm bd kap ziff rd okt dez mär febr az rn",
              "der die das den dem des ein eine einen einem einer er sie es ich wir ihr du man im in"
                  + " am an auf aus bei mit nach von vor zu zum zur für um über unter seit aber und"
                  + " oder doch denn dann danach da dort hier so wie was wer wo warum wenn als"
                  + " auch nun jetzt dies diese dieser dieses sein seine ihre mein meine dabei"
                  + " damit daher deshalb außerdem nicht noch nur alle viele laut während obwohl",
              "am im vom zum zur beim ins der die das den dem des ein eine einen einem einer sein"
                  + " seine seinen seinem seiner seines ihr ihre ihren ihrem ihrer ihres mein meine"
                  + " meinen meinem meiner dein deinen deinem unser unseren unserem jeder jede jedes"
                  + " jeden jedem als",
              "januar jänner februar märz april mai juni juli august september oktober november"
                  + " dezember jan feb febr mär apr aug sep sept okt nov dez jahrhundert"
                  + " jahrhunderts jh jahrestag geburtstag lebensjahr weltkrieg platz liga"
                  + " bundesliga spieltag minute runde stock etage og klasse auflage quartal"
                  + " halbjahr advent mal fc"),
          "en",
          of(
              "messrs mx rev hon Gen Gov Sen Sens Rep Reps Pres lt Col maj capt cpl sgt pvt cmdr adm"
                  + " brig supt insp det fr mt ft rt approx e.g i.e viz v incl",
              "sr esq dept univ assn ave blvd rd est govt calif fla Mass Conn Ill Wash Penn Va Ga"
                  + " lb lbs oz hr hrs",
              "nos ch sec para ext figs eq ref op",
              "the a an he she it they we i you this that these those there his her its their our"
                  + " my in on at for from with by as but and or so yet if when while after before"
                  + " then however what who why how where some many most all no not now one since"
                  + " although despite meanwhile according please",
              "",
              ""),
          "es",
          of(
              "sr sra srta sres dra dña lic gral av avda pág sto sta ej p.ej aprox ee",
              "ud uds vd vds cía uu dpto admón",
              "núm cap págs ene abr ago dic",
              "el la los las un una él ella ellos yo en de por para con pero y no se es este esta"
                  + " eso su sus si cuando luego después según",
              "",
              ""),
          "fr",
          of(
              "M MM mmes Me mgr pr ste av bd env ex p.ex c.-à-d",
              "cie éd apr j.-c",
              "chap janv févr avr juil déc",
              "le la les un une des il elle ils elles je nous vous on ce cette ces en dans pour"
                  + " avec mais et puis si quand son sa ses après selon",
              "",
              ""),
          "it",
          of(
              "sig sigg sig.ra dott dott.ssa avv arch geom rag On egr gent es",
              "ecc",
              "pag cap",
              "il lo la i gli le un una lui lei io noi in per con ma e non poi se questo questa",
              "",
              ""),
          "nl",
          of(
              "dhr mevr mw drs ir bijv bv o.a d.w.z m.b.t zgn",
              "enz",
              "blz",
              "de het een hij zij ze ik wij we je in op met voor maar en dat dit er toen daarna",
              "",
              ""),
          "pt",
          of(
              "sr sra srta srs sras dra drs profa rev eng exmo exma av sto sta pe Gen Gov Sen dep ex"
                  + " p.ex aprox",
              "ltda lda cia",
              "pág págs cap núm séc fev abr mai ago set out dez",
              "o a os as um uma ele ela eles elas eu nós você em no na de do da por para com mas e"
                  + " não se isso este esta esse essa seu sua quando depois segundo",
              "",
              ""),
          "ru",
          of(
              "проф акад ул пер просп пл им тов св см ср напр т.е т.к г",
              "др пр т.д т.п гг вв руб коп тыс млн млрд обл",
              "стр рис табл гл кв",
              "он она оно они я мы вы ты это в на но и а по после потом затем когда если как что",
              "",
              ""));

  /** The words of all the languages above together, for text whose language has no list. */
  static final SentenceWords GENERAL =
      new SentenceWords(
          union(SentenceWords::leading),
          union(SentenceWords::trailing),
          union(SentenceWords::numbering),
          union(SentenceWords::starters),
          union(SentenceWords::beforeOrdinals),
          union(SentenceWords::afterOrdinals));

  /** Returns the words for a two-letter language code, or the general ones. */
  static SentenceWords of(String language) {
    return BY_LANGUAGE.getOrDefault(language, GENERAL);
  }

  private static SentenceWords of(
      String leading,
      String trailing,
      String numbering,
      String starters,
      String beforeOrdinals,
      String afterOrdinals) {
    return new SentenceWords(
        words(LEADING + leading),
        words(TRAILING + trailing),
        words(NUMBERING + numbering),
        words(starters),
        words(beforeOrdinals),
        words(afterOrdinals));
  }

  /**
   * Returns whether a list has a word as it is written, or with its first letter in lower case. So
   * "Dr" is found under "dr", and the acronym "DR" is not.
   */
  static boolean has(Set<String> list, String word) {
    return !word.isEmpty()
        && (list.contains(word)
            || list.contains(Character.toLowerCase(word.charAt(0)) + word.substring(1)));
  }

  private static Set<String> words(String list) {
    return list.isEmpty() ? Set.of() : Set.copyOf(List.of(list.split(" ", 0)));
  }

  private static Set<String> union(Function<SentenceWords, Set<String>> list) {
    Set<String> all = new HashSet<>();
    for (SentenceWords words : BY_LANGUAGE.values()) {
      all.addAll(list.apply(words));
    }
    return Set.copyOf(all);
  }
}
