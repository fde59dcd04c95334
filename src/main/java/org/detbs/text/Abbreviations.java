package org.detbs.text;

import java.util.Set;
import java.util.regex.Pattern;

/**
 * The words after which a dot ends no sentence. They are those of the Moses project's lists of
 * non-breaking prefixes, less the ones with a dot inside, which need no list.
 */
record Abbreviations(Pattern always, Set<String> beforeNumbers) {
  static final Set<String> LANGUAGES = Set.of("de", "en", "es", "fr", "ru");

  private static final String TITLES =
      "Ad[jmv]|Asst|Bart|Bldg|Brig|Bros|Capt|Cmdr|Co(l|mdr|n|rp)|Cpl|D[Rr]|Ens|Gen|Gov|Hon|Hosp"
          + "|Insp|Lt|M(M|RS?|S|aj|essrs|lle|me|rs?|s|sgr)|Op|Ord|Pfc|Ph|Prof|Pvt|Re(ps?|s|v)|Rt"
          + "|Sens?|Sfc|Sgt|Sr|St|Supt|Surg|vs?|Nos|Nr";
  private static final String ENGLISH =
      "[A-Z]|Drs|Hr|rev|Rs|Jan|Feb|Mar|Apr|Ju[nl]|Aug|Sep|Oct|Nov|Dec|" + TITLES;
  private static final String GERMAN =
      "[A-Za-z]|[1-9][0-9]?|X?(I{1,3}|IV|VI{0,3}|IX|X)|x?(i{1,3}|iv|vi{0,3}|ix|x)"
          + "|Art|BSE|Buchst|[Cc]a|Chr|Co|Dkr|Ltd|Mio|Mrd|MwSt|No|SA|Std|Zt|bzgl|bzw|dergl|dgl|etc"
          + "|evtl|ff|ggf|jun|pp|sen|sog|sogen|spp|us[fw]|vgl|zzt|"
          + TITLES;
  private static final String SPANISH =
      "[A-Zcps]|Apdo|Av|Bco|D(a|ep|n|ra?)|Excmo|Fil|Gral|Let|Lic|Prof|Pts|Rte|Sr(a|ta)?|St[ao]|Tel"
          + "|[UV]ds?|adj|admón|afmo|apdo|av|cap|cm|cta|dcha|doc|ej|entlo|esq|etc|grs?|izq|[km][gm]"
          + "|núm|ptas|págs?|vid|vol";
  private static final String FRENCH =
      "[A-Zb-z]|MM|SS|al|ann|apr|art|auj|av|boul|ca|cf|chap|contr|dir|éd|env|etc|ex|fasc|fém|fig"
          + "|fr|hab|ibid|id|inf|lib|masc|ms|pl|pp|sect?|sing|sqq?|suiv|sup|suppl|tél|vb|vol|vs";
  private static final String RUSSIAN =
      "[A-ZА-Я]|[0-9](гг?|га|[кмд]м|см|[км]г|[лмт])|[CILMVX]вв?|[вгдеиклмнопрстхчэ]"
          + "|бульв|вв|га|гг|гл|гос|дм|доп|др|ед|зам|инд|[Ии]сп|кап|к[вглм]|кол|комн|коп|куб|лиц|лл"
          + "|макс|м[глм]|мин|млн|млрд|наб|нач|неуд|ном|об[лрщ]|ок|ост|отл|пер|перераб|пл|пос|пр"
          + "|просп|проф|ред|руб|с[бвмрт]|соч|стр|[Тт]ел|тех|тт|туп|тыс|у[длч]|физ|хор|чел|шт|экз";

  static Abbreviations of(String language) {
    return switch (language) {
      case "de" -> new Abbreviations(Pattern.compile(GERMAN), Set.of());
      case "en" -> new Abbreviations(Pattern.compile(ENGLISH), Set.of("Art", "No", "pp"));
      case "es" -> new Abbreviations(Pattern.compile(SPANISH), Set.of());
      case "fr" -> new Abbreviations(Pattern.compile(FRENCH), Set.of());
      case "ru" -> new Abbreviations(Pattern.compile(RUSSIAN), Set.of());
      default -> throw new IllegalArgumentException("no abbreviations for " + language);
    };
  }

  boolean has(String word, boolean numberFollows) {
    return always.matcher(word).matches() || (numberFollows && beforeNumbers.contains(word));
  }
}
