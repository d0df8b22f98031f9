"""Words for rooms, by use: English, German, Dutch, French, Spanish, Portuguese, Italian, Nordic, Polish, then others.

Accents and letter case do not count. A name of two words is written as one.
"""

WORDS = {
    "standing": """standing dancefloor nightclub disco club bar pub moshpit stehplatz tanzfläche diskothek dansvloer
        discothèque discoteca""",
    "chairs": """chairs chairsonly auditorium lecture theatre theater cinema assembly chapel church mosque prayer
        worship waiting ballroom concert event multipurpose veranstaltung mehrzweck
        hörsaal kino kirche kapelle warteraum wartezimmer wartebereich versammlung
        festsaal collegezaal wachtkamer amphi amphithéâtre attente auditorio teatro cine espera aulamagna attesa
        föreläsning актовый 礼堂 报告厅 講堂""",
    "tables": """tables meeting conference boardroom canteen cafeteria cafe restaurant dining refectory foodcourt
        foodservice fastfood lounge breakroom staffroom commonroom banquet bistro besprechung konferenz sitzung kantine
        mensa speisesaal speiseraum lehrerzimmer aufenthalt pausenraum vergader réunion cantine réfectoire reuniones
        comedor reunião reuniões refeitório cantina riunioni ristorante møterom mötesrum mødelokale matsal
        konferencyjna stołówka столовая переговорная 会议室 会議室 食堂 餐厅""",
    "classroom": """classroom class seminar teaching tutorial training biology chemistry physics maths math mathematics
        history geography science music art klasse unterricht schulung kursraum biologie chemie physik musik kunst klas
        klaslokaal leslokaal classe salledecours clase saladeaula klassrum klasserom klasa lekcyjna класс аудитория
        教室""",
    "gallery": """gallery exhibition exhibit museum ausstellung galerie tentoonstelling exposition musée exposición
        galería museo exposição museu mostra 展厅 展示室""",
    "reading-room": """reading library bibliothek bücherei lesesaal bibliotheek bibliothèque salledelecture biblioteca
        bibliotek biblioteka czytelnia библиотека 图书馆 阅览室 図書室""",
    "laboratory": """laboratory lab labo labor workshop werkstatt werkraum werkplaats laboratoire atelier laboratorio
        laboratorium taller verkstad лаборатория 实验室 実験室""",
    "exercise": """exercise gym gymnasium fitness sport locker changing turnhalle sporthalle umkleide gymzaal
        kleedkamer gymnase vestiaire gimnasio vestuario ginásio palestra spogliatoio szatnia спортзал 体育馆 体育館""",
    "shop": """shop retail sales showroom supermarket kiosk pharmacy departmentstore retailstore laden verkauf geschäft
        supermarkt winkel boutique magasin tienda loja negozio butik butikk sklep магазин 商店 店舗""",
    "industry": """industry industrial factory production manufacturing produktion fertigung fabrik fabriek usine
        fábrica producción produzione produkcja цех 车间 工場""",
    "office": """office reception admin administration workroom workspace openplan arbeitsraum
        büro buero sekretariat verwaltung empfang
        kantoor receptie bureau bureaux accueil secrétariat oficina despacho recepción escritório gabinete ufficio
        uffici segreteria kontor biuro офис кабинет 办公室 事務室""",
    "dwelling": """dwelling bedroom bed living apartment flat guestroom hotelroom dormitory wohnen wohnzimmer wohnung
        schlafen schlafzimmer kinderzimmer esszimmer slaapkamer woonkamer chambre séjour appartement dormitorio
        habitación quarto camera soggiorno sovrum soverom stue sypialnia спальня гостиная 卧室 客厅 寝室""",
    "kitchen": """kitchen kitchenette pantry servery küche kueche kochen keuken cuisine cocina cozinha cucina kök
        kjøkken køkken kuchnia кухня 厨房 台所""",
    "store": """store storage storeroom stockroom warehouse archive closet cupboard utility plant mechanical electrical
        server boiler janitor cleaner laundry garage lager abstell archiv technik keller putzraum heizung hausanschluss
        berging opslag magazijn stockage réserve rangement technique placard almacén trastero depósito armazém
        magazzino ripostiglio förråd magazyn склад кладовая 仓库 储藏室 倉庫""",
    "circulation": """circulation corridor hallway passage walkway lobby foyer vestibule entrance entry landing stair
        staircase stairwell stairway steps escalator lift elevator ramp shaft void flur gang korridor diele eingang
        windfang treppe aufzug schacht luftraum trap trappenhuis overloop entree couloir dégagement palier escalier
        ascenseur pasillo vestíbulo escalera ascensor corredor escada corridoio disimpegno ingresso scala scale trappa
        trapphus korytarz klatka коридор лестница вестибюль 走廊 楼梯 廊下 階段""",
    "toilet": """toilet wc restroom washroom lavatory bathroom bath shower bad badezimmer dusche sanitär waschraum
        badkamer douche sanitaire salledebain salledebains aseo baño banheiro sanitário bagno bagni toalett toaleta
        łazienka туалет санузел 卫生间 厕所 トイレ 便所""",
}

GENERIC_WORDS = {  # which count only where no other word does
    "chairs": "saal zaal",
    "classroom": "aula",
    "office": "study",
    "dwelling": "zimmer",
}

NO_COMPOUNDS = ("storey", "transport", "passport", "carpentry", "classic", "collaboration", "laboral", "planta")
